import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../base/errors/failure.ts';
import { fillPass, type Pass } from '../../base/wiping/passes.ts';
import type { Range } from './data-ranges.ts';

export interface Pace {
  /** After each pass, for drives that report a sync before their cache is written. */
  readonly pauseMs: number;
  readonly signal?: AbortSignal;
  checkpoint(): Promise<void>;
  onBytes(count: number): void;
}

export const BUFFER_BYTES = 4 * 1024 * 1024;
const SYNC_EVERY_BYTES = 32 * 1024 * 1024;

/** Writes one pass over the ranges, and returns once the medium has it. */
export async function writePass(file: FileHandle, ranges: Iterable<Range>, pass: Pass, pace: Pace) {
  let [buffer, spare] = [Buffer.alloc(0), Buffer.alloc(0)];
  let writing = Promise.resolve();
  let syncing = Promise.resolve();
  let unsynced = 0;
  try {
    for (const { start, end } of ranges) {
      for (let position = start; position < end; position += BUFFER_BYTES) {
        await pace.checkpoint();
        const length = Math.min(BUFFER_BYTES, end - position);
        if (buffer.length < length) buffer = Buffer.allocUnsafe(length);
        // One buffer is filled while the other is written, and the medium works while both go on.
        await fillPass(buffer.subarray(0, length), pass, position);
        await writing;
        if (unsynced >= SYNC_EVERY_BYTES) {
          await syncing;
          syncing = awaitedLater(file.datasync());
          unsynced = 0;
        }
        writing = awaitedLater(writeAll(file, buffer.subarray(0, length), position, pace));
        unsynced += length;
        [buffer, spare] = [spare, buffer];
      }
    }
    await writing;
    await syncing;
  } finally {
    await Promise.allSettled([writing, syncing]);
  }
  await file.datasync();
  if (pace.pauseMs > 0) await sleep(pace.pauseMs, undefined, { signal: pace.signal });
}

async function writeAll(file: FileHandle, bytes: Buffer, position: number, pace: Pace): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    const { bytesWritten } = await file.write(bytes, done, bytes.length - done, position + done);
    if (bytesWritten === 0) throw new Failure('ENOSPC');
    done += bytesWritten;
    pace.onBytes(bytesWritten);
  }
}

/** Keeps an early failure from counting as unhandled. */
function awaitedLater(work: Promise<void>): Promise<void> {
  work.catch(() => {});
  return work;
}
