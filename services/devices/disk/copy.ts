import { constants } from 'node:fs';
import { type FileHandle, link } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { CopyOptions, WriteOptions } from '../device.ts';
import { type CopyStep, copyStep } from './copy-step.ts';
import { inWorker } from './copy-workers.ts';
import { openRegularFile } from './read.ts';
import { publish, publishFile } from './write.ts';
import { BLOCK_BYTES, createWriteBack, writeAt, writeSparsely } from './write-content.ts';

const BUFFER_BYTES = 1024 * 1024;
// A worker's blocking calls cost two thirds of the thread pool's. It takes over once it has started.
const WORTH_A_WORKER = 32 * 1024 * 1024;
/** How long a pause or a cancellation may wait for it. */
const STEP_MS = 100;

/** Copies a regular file with its holes. */
export async function copyFile(from: string, to: string, options: CopyOptions): Promise<boolean> {
  // Where it may block, a large file does not wait for a worker. Signals get a turn between its steps.
  const take = async (step: CopyStep) =>
    options.mayBlock ? setImmediate().then(() => copyStep(step)) : (await inWorker('copyStep', [step]))[0];
  const { file: source, size, allocated } = await openRegularFile(from, constants.O_NOFOLLOW);
  const isSparse = allocated < size;
  let isWorkerReady = false;
  if (size >= WORTH_A_WORKER && !isSparse) {
    // A step of no length, which only shows that a worker is there.
    void take([-1, -1, 0, 0]).then((answer) => {
      isWorkerReady = answer !== undefined;
    });
  }

  async function fill(target: FileHandle): Promise<void> {
    const writeBack = createWriteBack(target);
    let position = 0;
    async function advance(count: number): Promise<void> {
      position += count;
      if (options.willFlush || options.overwrite) writeBack.reached(position);
      await options.onBytes(count);
    }

    const readAt = alternatingReader(source, Math.min(BUFFER_BYTES, size + BLOCK_BYTES));
    for (let data = await readAt(0); data.length > 0 && !isWorkerReady; ) {
      const { length } = data;
      const written = (isSparse ? writeSparsely : writeAt)(target, data, position);
      [data] = await Promise.all([readAt(position + length), written]);
      await advance(length);
    }
    for (let isAtEnd = !isWorkerReady; !isAtEnd; ) {
      const step = await take([source.fd, target.fd, position, STEP_MS]);
      if (!step || step.code) throw new Failure(step?.code ?? 'EIO');
      isAtEnd = step.isAtEnd;
      await advance(step.position - position);
    }
    if (isSparse) await target.truncate(position);
    await writeBack.ended();
  }

  try {
    await publishFile(to, options, fill);
    return true;
  } finally {
    await source.close();
  }
}

/** Reads into one buffer while the other is being written. */
function alternatingReader(file: FileHandle, length: number): (position: number) => Promise<Buffer> {
  const buffers: [Buffer, Buffer] = [Buffer.allocUnsafe(length), Buffer.allocUnsafe(length)];
  return async (position) => {
    const [buffer] = buffers.reverse() as typeof buffers;
    return buffer.subarray(0, (await file.read(buffer, 0, length, position)).bytesRead);
  };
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
