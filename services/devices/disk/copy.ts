// Copies one file by the quickest way that works: a reflink, the kernel's copy, or reading and writing.
import { constants } from 'node:fs';
import { type FileHandle, link, statfs } from 'node:fs/promises';
import { posix } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { BLOCK_BYTES } from '../../base/files/holes.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { copyCalls } from '../../system/native/copy-calls.ts';
import { fileCalls } from '../../system/native/file-calls.ts';
import type { ByteRange, CopyOptions, WriteOptions } from '../device.ts';
import { type CopyStep, copyStep } from './copy-step.ts';
import { openRegularFile } from './read.ts';
import { publish, publishFile } from './write.ts';
import { createWriteBack, writeAt, writeSparsely } from './write-content.ts';

const BUFFER_BYTES = 1024 * 1024;
/** Below this, asking the kernel for a quicker way costs more than it saves. */
const WORTH_THE_KERNEL = 64 * 1024;
// A worker's blocking calls cost two thirds of the thread pool's.
const WORTH_A_WORKER = 32 * 1024 * 1024;
/** How long a pause or a cancellation should wait. */
const STEP_MS = 100;
const LONGEST_STEP_BYTES = 64 * 1024 * 1024;
const WORTH_RESERVING = 32 * 1024 * 1024;
const EXT4 = 0xef53;
const NOT_OFFERED = ['EXDEV', 'EINVAL', 'ENOSYS', 'ENOTSUP', 'EPERM', 'ETXTBSY'];

/** Copies some bytes from `position` on, at most `length`, and gives how many. 0 if it can do no more. */
type Way = (position: number, length: number) => Promise<number>;

/** Each step takes about as long as it may: a slow stick gets short ones. */
function inKernel(call: Way): Way {
  let most = BUFFER_BYTES;
  return async (position, length) => {
    const startedMs = performance.now();
    const count = await call(position, Math.min(length, most)).catch((error) => {
      if (!NOT_OFFERED.includes(codeOf(error) ?? '')) throw error;
      return 0;
    });
    const isQuick = performance.now() - startedMs < STEP_MS / 2;
    most = isQuick ? Math.min(most * 2, LONGEST_STEP_BYTES) : Math.max(most / 2, BUFFER_BYTES);
    return count;
  };
}

/** Where it may block, it does not wait for a worker. Signals get a turn between its steps. */
function inBlockingSteps(source: FileHandle, target: FileHandle, mayBlock?: boolean): Way {
  return async (position) => {
    const step: CopyStep = [source.fd, target.fd, position, STEP_MS];
    const [result] = mayBlock
      ? [copyStep(await setImmediate(step))]
      : await (await import('./copy-workers.ts')).inWorker('copyStep', [step]);
    if (result?.code) throw new Failure(result.code);
    return (result?.position ?? position) - position;
  };
}

function throughBuffer(source: FileHandle, target: FileHandle, size: number, isSparse: boolean): Way {
  let buffer: Buffer | undefined;
  return async (position, length) => {
    buffer ??= Buffer.allocUnsafe(Math.min(BUFFER_BYTES, size + BLOCK_BYTES));
    const { bytesRead } = await source.read(buffer, 0, Math.min(length, buffer.length), position);
    await (isSparse ? writeSparsely : writeAt)(target, buffer.subarray(0, bytesRead), position);
    return bytesRead;
  };
}

/** Without the addon, and where the file system does not tell, all of the file may hold data. */
async function* rangesOf({ fd }: FileHandle, size: number): AsyncIterable<ByteRange> {
  const native = fileCalls();
  for (let end = 0; end < size; ) {
    let start = end;
    try {
      start = (await native?.seekData(fd, end)) ?? end;
      end = (await native?.seekHole(fd, start)) ?? size;
    } catch (error) {
      if (codeOf(error) === 'ENXIO') return;
      if (!NOT_OFFERED.includes(codeOf(error) ?? '')) throw error;
    }
    end = end > start ? Math.min(end, size) : size;
    if (start < end) yield [start, end];
  }
}

export async function* dataRanges(path: string): AsyncIterable<ByteRange> {
  const { file, size } = await openRegularFile(path);
  try {
    yield* rangesOf(file, size);
  } finally {
    await file.close();
  }
}

/** ext4 then takes the data a quarter quicker. Elsewhere it would be slow, or turn compression off. */
async function reserveSpace({ fd }: FileHandle, path: string, size: number): Promise<boolean> {
  const native = size >= WORTH_RESERVING ? copyCalls() : undefined;
  try {
    if (!native || (await statfs(toDiskPath(posix.dirname(path)))).type !== EXT4) return false;
    await native.reserveSpace(fd, size);
    return true;
  } catch (error) {
    if (!NOT_OFFERED.includes(codeOf(error) ?? '')) throw error;
    return false;
  }
}

/** Copies a regular file with its holes. */
export async function copyFile(from: string, to: string, options: CopyOptions): Promise<boolean> {
  const { file: source, size, allocated } = await openRegularFile(from, constants.O_NOFOLLOW);
  const isSparse = allocated < size;
  const [files, copies] = size >= WORTH_THE_KERNEL ? [fileCalls(), copyCalls()] : [];

  async function fill(target: FileHandle): Promise<void> {
    const isCloned = await files?.cloneFile(source.fd, target.fd).then(
      () => true,
      () => false,
    );
    if (isCloned) return options.onBytes(size);

    const ways = [throughBuffer(source, target, size, isSparse)];
    // A file system that does not tell where its holes are would have the kernel fill them in.
    const showsHoles = isSparse && files && (await files.seekHole(source.fd, 0).catch(() => size)) < size;
    if (files && copies && (!isSparse || showsHoles)) {
      const calls = [files.copyRange, copies.sendRange];
      ways.unshift(...calls.map((call) => inKernel((at, length) => call(source.fd, target.fd, at, length))));
    } else if (size >= WORTH_A_WORKER && !isSparse)
      ways.unshift(inBlockingSteps(source, target, options.mayBlock));

    const isReserved = !isSparse && (await reserveSpace(target, to, size));
    const writeBack = createWriteBack(target);
    let position = 0;
    // Past the stated size too, because logs grow and files in /proc claim to be empty.
    for await (const [start, end] of showsHoles ? rangesOf(source, size) : [[0, Infinity] as const]) {
      await options.onBytes(start - position);
      for (position = start; position < end && ways[0]; ) {
        const count = await ways[0](position, end - position);
        if (count === 0) ways.shift();
        position += count;
        if (options.willFlush || options.overwrite) writeBack.reached(position);
        await options.onBytes(count);
      }
    }
    if (isSparse || (isReserved && position < size))
      await target.truncate(showsHoles && ways[0] ? size : position);
    await writeBack.ended();
  }

  try {
    await publishFile(to, options, fill);
    return true;
  } finally {
    await source.close();
  }
}

const NO_HARD_LINK = ['EPERM', 'EXDEV', 'EMLINK', 'ENOTSUP', 'ENOSYS', 'ENOENT'];

export async function makeHardLink(
  existing: string,
  path: string,
  { overwrite }: WriteOptions,
): Promise<boolean> {
  try {
    await publish(path, { overwrite }, (temporary) => link(toDiskPath(existing), toDiskPath(temporary)));
    return true;
  } catch (error) {
    if (NO_HARD_LINK.includes(codeOf(error) ?? '')) return false;
    throw error;
  }
}
