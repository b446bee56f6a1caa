import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import type { Traits } from '../../devices/traits.ts';

export interface Range {
  readonly start: number;
  /** Exclusive. */
  end: number;
}

const BLOCK_BYTES = 4096;
const READ_BYTES = 1024 * 1024;
const ZEROS = Buffer.alloc(READ_BYTES);

export function mayHaveHoles({ size, blocks }: Stats, { showsHoles }: Traits): boolean {
  return !showsHoles || blocks * 512 < size;
}

/**
 * What must be overwritten: everything up to the end of the last block, less the holes. Node cannot ask where
 * the holes are, so a sparse file is read, and blocks of zeros, which hold nothing to destroy, count as holes.
 */
export async function dataRanges(
  file: FileHandle,
  stats: Stats,
  traits: Traits,
  checkpoint: () => Promise<void>,
) {
  const block = stats.blksize || BLOCK_BYTES;
  // Network file systems give their transfer size as the block size, which is far more than they allocate.
  const blockEnd = Math.ceil(stats.size / block) * block;
  const allocatedEnd = Math.max(stats.blocks * 512, Math.ceil(stats.size / BLOCK_BYTES) * BLOCK_BYTES);
  const end = Math.min(blockEnd, allocatedEnd);
  if (!mayHaveHoles(stats, traits)) return end > 0 ? [{ start: 0, end }] : [];

  const ranges: Range[] = [];
  const step = Math.min(block, BLOCK_BYTES);
  const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, end));
  for (let position = 0; position < stats.size; ) {
    await checkpoint();
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) break;
    addBlocks(ranges, buffer.subarray(0, bytesRead), position, step);
    position += bytesRead;
  }
  return ranges;
}

const isZero = (bytes: Buffer) => bytes.equals(ZEROS.subarray(0, bytes.length));

function addBlocks(ranges: Range[], bytes: Buffer, position: number, step: number): void {
  if (isZero(bytes)) return;
  for (let at = 0; at < bytes.length; at += step) {
    if (isZero(bytes.subarray(at, at + step))) continue;
    const last = ranges.at(-1);
    const start = position + at;
    if (last?.end === start) last.end += step;
    else ranges.push({ start, end: start + step });
  }
}
