import { codeOf, Failure } from '../../base/errors/failure.ts';

const ADVICE = 'Get another copy of it.';

export const dataCutOff = (format: string, location: string | undefined) =>
  new Failure('DAMAGED', location, `The ${format} data is cut off. ${ADVICE}`);

export const dataDamaged = (format: string, location: string | undefined) =>
  new Failure(
    'DAMAGED',
    location,
    `The ${format} data is damaged, so the rest cannot be decompressed. ${ADVICE}`,
  );

export const checksumMismatch = (format: string, location: string | undefined) =>
  new Failure(
    'CHECKSUM',
    location,
    `The ${format} checksum does not match, so any of the content may be wrong. ${ADVICE}`,
  );

export const trailingBytes = (format: string, location: string | undefined) =>
  new Failure(
    'DAMAGED',
    location,
    `Other bytes follow the ${format} data, and decompressing would lose them.`,
  );

/** Unlike other damage, it casts doubt on all that was read before. */
export const isChecksumFailure = (error: unknown) => codeOf(error) === 'CHECKSUM';
