import { randomBytes } from 'node:crypto';
import { encodeName } from '../text/names.ts';

const PREFIX = '.wipe-';
const MIN_DIGITS = 20;
/** One call for each name would cost more than the rename. */
const BYTES_PER_CALL = 4096;

let spareDigits = '';

/** At least as long as `name`, so that it can cover it in the folder's records. */
export function randomNameFor(name: string): string {
  const length = Math.max(MIN_DIGITS, encodeName(name).length - PREFIX.length);
  while (spareDigits.length < length) spareDigits += randomBytes(BYTES_PER_CALL).toString('hex');
  const digits = spareDigits.slice(0, length);
  spareDigits = spareDigits.slice(length);
  return PREFIX + digits;
}

export function isRandomName(name: string): boolean {
  return /^\.wipe-[0-9a-f]{20,}$/.test(name);
}
