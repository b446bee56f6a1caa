import { refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import { isGzip } from '../archive/gunzip.ts';
import type { Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { BLOCK_BYTES, isHeader } from './header.ts';

const UNSUPPORTED: Record<string, RegExp> = {
  bzip2: /^BZh\d/,
  xz: /^\xfd7zXZ/,
  Zstandard: /^\x28\xb5\x2f\xfd/,
  'compress (.Z)': /^\x1f\x9d/,
};

/** By the first bytes, since browsers unpack a download and keep its name. */
export async function isGzipped(file: Place): Promise<boolean> {
  const head = await collect(file.device.read(file.path, { end: BLOCK_BYTES }));
  if (isHeader(head)) return false;
  const start = head.toString('latin1');
  const [name] = Object.entries(UNSUPPORTED).find(([, magic]) => magic.test(start)) ?? [];
  if (name)
    throw refusal(
      `This is compressed with ${name}, and Purser unpacks only gzip. Use tar.`,
      locationOf(file),
    );
  return isGzip(head);
}
