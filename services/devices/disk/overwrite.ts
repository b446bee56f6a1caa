// One pass over one open file, and the ranges that it has to cover.
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { addDataBlocks, BLOCK_BYTES, type Range } from '../../base/files/holes.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import { fillPass, type Pass } from '../../base/wiping/passes.ts';
import { fileCalls } from '../../system/native/file-calls.ts';
import type { Traits } from '../traits.ts';

export interface Pace {
  /** After each pass, for drives that report a sync before their cache is written. */
  readonly pauseMs: number;
  readonly signal?: AbortSignal;
  checkpoint(): Promise<void>;
  onBytes(count: number): void;
}

const BUFFER_BYTES = 4 * 1024 * 1024;
const PART_BYTES = 16 * 1024 * 1024;
/** The medium has the next part before it is done with one. */
const PARTS_UNDER_WAY = 2;

/** The caller syncs the file afterwards. */
export async function writePass(file: FileHandle, ranges: Iterable<Range>, pass: Pass, pace: Pace) {
  let [buffer, spare] = [Buffer.alloc(0), Buffer.alloc(0)];
  let writing = Promise.resolve();
  const sending: Promise<void>[] = [];
  let unsent = 0;
  let sentTo = 0;
  try {
    for (const { start, end } of ranges) {
      for (let position = start; position < end; position += BUFFER_BYTES) {
        await pace.checkpoint();
        const length = Math.min(BUFFER_BYTES, end - position);
        if (buffer.length < length) buffer = Buffer.allocUnsafe(length);
        // One buffer is filled while the other is written, and the medium works while both go on.
        await fillPass(buffer.subarray(0, length), pass, position);
        await writing;
        if (unsent >= PART_BYTES) {
          if (sending.length === PARTS_UNDER_WAY) await sending.shift();
          sending.push(inBackground(sendToMedium(file, sentTo, position)));
          sentTo = position;
          unsent = 0;
        }
        writing = inBackground(writeAll(file, buffer.subarray(0, length), position, pace));
        unsent += length;
        [buffer, spare] = [spare, buffer];
      }
    }
    await Promise.all([writing, ...sending]);
  } finally {
    await Promise.allSettled([writing, ...sending]);
  }
}

/** Keeps little unwritten, so that progress is true and the sync at the end of the pass is short. */
async function sendToMedium(file: FileHandle, start: number, end: number): Promise<void> {
  const calls = fileCalls();
  if (!calls) return file.datasync();
  await calls.writeBack(file.fd, start, end - start).catch((error) => {
    // A failed write is reported only once, so a sync may stand in only where the call was refused.
    if (codeOf(error) !== 'ENOSYS' && codeOf(error) !== 'EPERM') throw error;
    return file.datasync();
  });
  // Nobody reads a pass again. Left in the cache, a long one would push out what other programs have there.
  await calls.dropCache(file.fd, start, end - start).catch(() => {});
}

export async function pauseAfterPass({ pauseMs, signal }: Pace): Promise<void> {
  if (pauseMs > 0) await sleep(pauseMs, undefined, { signal });
}

async function writeAll(file: FileHandle, bytes: Buffer, position: number, pace: Pace): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const { bytesWritten } = await file.write(bytes, done, bytes.length - done, position + done);
    if (bytesWritten === 0) throw new Failure('ENOSPC');
    done += bytesWritten;
    pace.onBytes(bytesWritten);
  }
}

const READ_BYTES = 1024 * 1024;

/** Some file systems tell none. */
const blockSizeOf = (told: number) => told || BLOCK_BYTES;

export function mayHaveHoles(size: number, allocated: number, { showsHoles }: Traits): boolean {
  return !showsHoles || allocated < size;
}

export function endOfLastBlock(size: number, allocated: number, blockBytes: number): number {
  const roundUp = (unit: number) => Math.ceil(size / unit) * unit;
  // Network file systems give their transfer size as the block size, which is far more than they allocate.
  return Math.min(roundUp(blockSizeOf(blockBytes)), Math.max(allocated, roundUp(BLOCK_BYTES)));
}

/** What must be overwritten: everything up to the end of the last block, less the holes. */
export async function dataRanges(
  file: FileHandle,
  stats: Stats,
  traits: Traits,
  checkpoint: () => Promise<void>,
): Promise<Range[]> {
  const allocated = stats.blocks * 512;
  const end = endOfLastBlock(stats.size, allocated, stats.blksize);
  if (!mayHaveHoles(stats.size, allocated, traits)) return end > 0 ? [{ start: 0, end }] : [];
  const told = traits.showsHoles ? await askForData(file, stats.size, checkpoint) : undefined;
  // A file system that cannot tell calls the whole file data, which is more than it has allocated.
  if (told && told.reduce((sum, range) => sum + range.end - range.start, 0) <= allocated)
    return told.map((range) => (range.end >= stats.size ? { start: range.start, end } : range));
  return readForData(file, stats, end, checkpoint);
}

/** Undefined without the addon, or where the file system does not answer. */
async function askForData(file: FileHandle, size: number, checkpoint: () => Promise<void>) {
  const calls = fileCalls();
  if (!calls) return undefined;
  const { seekData, seekHole } = calls;
  const ranges: Range[] = [];
  for (let end = 0; end < size; ) {
    await checkpoint();
    try {
      const start = await seekData(file.fd, end);
      end = await seekHole(file.fd, start);
      if (end <= start) return undefined;
      ranges.push({ start, end });
    } catch (error) {
      return codeOf(error) === 'ENXIO' ? ranges : undefined;
    }
  }
  return ranges;
}

/** Blocks of zeros, which hold nothing to destroy, count as holes. */
async function readForData(file: FileHandle, stats: Stats, end: number, checkpoint: () => Promise<void>) {
  const ranges: Range[] = [];
  const step = Math.min(blockSizeOf(stats.blksize), BLOCK_BYTES);
  const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, end));
  for (let position = 0; position < stats.size; ) {
    await checkpoint();
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
    if (bytesRead === 0) break;
    addDataBlocks(ranges, buffer.subarray(0, bytesRead), position, step);
    position += bytesRead;
  }
  // The rest of the last block may hold what the file once had there.
  return ranges.map((range) => ({ start: range.start, end: Math.ceil(range.end / step) * step }));
}
