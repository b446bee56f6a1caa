// Where the holes of a file cannot be asked for, its blocks of zeros count as holes.

export interface Range {
  readonly start: number;
  /** Exclusive. */
  end: number;
}

export const BLOCK_BYTES = 4096;
const ZEROS = Buffer.alloc(16 * BLOCK_BYTES);

export function isAllZeros(bytes: Uint8Array, start = 0, end = bytes.length): boolean {
  for (let at = start; at < end; at += ZEROS.length) {
    const length = Math.min(ZEROS.length, end - at);
    if (ZEROS.compare(bytes, at, at + length, 0, length) !== 0) return false;
  }
  return true;
}

/** Adds to `ranges` the blocks of `bytes` that hold more than zeros. `bytes` lie at `position` of their file. */
export function addDataBlocks(
  ranges: Range[],
  bytes: Uint8Array,
  position: number,
  step = BLOCK_BYTES,
): void {
  if (isAllZeros(bytes)) return;
  for (let at = 0; at < bytes.length; at += step) {
    const end = Math.min(at + step, bytes.length);
    if (isAllZeros(bytes, at, end)) continue;
    const last = ranges.at(-1);
    if (last?.end === position + at) last.end = position + end;
    else ranges.push({ start: position + at, end: position + end });
  }
}
