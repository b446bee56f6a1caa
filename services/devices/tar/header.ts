// The 512-byte header of POSIX ustar, with what v7, GNU and star do differently.

export const BLOCK_BYTES = 512;

type Field = readonly [start: number, end: number];

export const FIELD = {
  name: [0, 100],
  mode: [100, 108],
  uid: [108, 116],
  gid: [116, 124],
  size: [124, 136],
  mtime: [136, 148],
  checksum: [148, 156],
  type: [156, 157],
  link: [157, 257],
  magic: [257, 265],
  user: [265, 297],
  group: [297, 329],
  prefix: [345, 500],
} as const satisfies Record<string, Field>;

const STAR_PREFIX: Field = [345, 476];
const STAR_TRAILER_AT = 508;
const SPACE = 0x20;
const DIGIT_ZERO = 0x30;

export const paddingAfter = (size: number) => (BLOCK_BYTES - (size % BLOCK_BYTES)) % BLOCK_BYTES;

export function bytesAt(block: Buffer, [start, end]: Field): Buffer {
  let stop = start;
  while (stop < end && block[stop]) stop++;
  return block.subarray(start, stop);
}

/** Octal, or GNU's two's complement for what does not fit. NaN if it is neither. */
export function numberAt(block: Buffer, [start, end]: Field): number {
  const first = block[start] ?? 0;
  if (first & 0x80) {
    return Number(BigInt.asIntN((end - start) * 8 - 1, BigInt(`0x${block.toString('hex', start, end)}`)));
  }
  let at = start;
  while (at < end && block[at] === SPACE) at++;
  let value = 0;
  for (; at < end && block[at] && block[at] !== SPACE; at++) {
    const digit = (block[at] ?? 0) - DIGIT_ZERO;
    if (digit < 0 || digit > 7) return Number.NaN;
    value = value * 8 + digit;
  }
  return value;
}

/** Some old programs summed signed bytes. */
export function checksumOf(block: Buffer, signed = false): number {
  const [start, end] = FIELD.checksum;
  let sum = (end - start) * SPACE;
  for (let at = 0; at < BLOCK_BYTES; at++) {
    const byte = at >= start && at < end ? 0 : (block[at] ?? 0);
    sum += signed && byte > 127 ? byte - 256 : byte;
  }
  return sum;
}

export function isHeader(block: Buffer): boolean {
  const stored = numberAt(block, FIELD.checksum);
  return block.length === BLOCK_BYTES && (stored === checksumOf(block) || stored === checksumOf(block, true));
}

export function isZeros(block: Buffer): boolean {
  return block.every((byte) => byte === 0);
}

export function pathIn(block: Buffer): Buffer {
  const name = bytesAt(block, FIELD.name);
  if (!block[FIELD.prefix[0]] || bytesAt(block, FIELD.magic).toString('latin1') !== 'ustar') return name;
  const isStar = block.toString('latin1', STAR_TRAILER_AT) === 'tar\0';
  return Buffer.concat([bytesAt(block, isStar ? STAR_PREFIX : FIELD.prefix), Buffer.from('/'), name]);
}

/** In stored order and with repeats, which the oldest sparse format relies on. Values are bytes. */
export type PaxRecords = readonly (readonly [key: string, value: Buffer])[];

/** Each record is "LENGTH key=value\n". Undefined if one is malformed. */
export function parsePax(bytes: Buffer): PaxRecords | undefined {
  const records: [string, Buffer][] = [];
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const space = bytes.indexOf(' ', at);
    const end = at + Number(bytes.toString('latin1', at, space));
    const equals = bytes.indexOf('=', space);
    if (space < 0 || equals < 0 || !(equals < end) || bytes[end - 1] !== 0x0a) return undefined;
    records.push([bytes.toString('latin1', space + 1, equals), bytes.subarray(equals + 1, end - 1)]);
    at = end;
  }
  return records;
}

export function formatPax(records: PaxRecords): Buffer {
  return Buffer.concat(
    records.flatMap(([key, value]) => {
      const rest = ` ${key}=\n`.length + value.length;
      // The length counts its own digits.
      const length = rest + String(rest + String(rest).length).length;
      return [Buffer.from(`${length} ${key}=`), value, Buffer.from('\n')];
    }),
  );
}
