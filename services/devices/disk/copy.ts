import { constants } from 'node:fs';
import { type FileHandle, link } from 'node:fs/promises';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { WriteOptions } from '../device.ts';
import { createWriteBack, writeAt } from './append.ts';
import type { Bulk } from './bulk.ts';
import { openRegularFile } from './read.ts';
import { publish, publishFile } from './write.ts';

const BUFFER_BYTES = 1024 * 1024;
// A worker's blocking calls cost two thirds of the thread pool's. It takes over once it has started.
const WORTH_A_WORKER = 32 * 1024 * 1024;
/** How long a pause or a cancellation may wait for it. */
const SPELL_MS = 100;
const BLOCK_BYTES = 4096;
const ZEROS = Buffer.alloc(BLOCK_BYTES);

/** Leaves out the blocks that hold only zeros. Node cannot ask where a file's holes are. */
async function writeSparsely(file: FileHandle, data: Buffer, position: number): Promise<void> {
  let start = 0;
  for (let at = 0; at < data.length; at += BLOCK_BYTES) {
    const end = Math.min(at + BLOCK_BYTES, data.length);
    if (data.compare(ZEROS, 0, end - at, at, end) !== 0) continue;
    if (at > start) await writeAt(file, data.subarray(start, at), position + start);
    start = end;
  }
  await writeAt(file, data.subarray(start), position + start);
}

/** For content that is known to have holes. */
export function writeWithHoles(path: string, content: Content, options: WriteOptions): Promise<void> {
  return publishFile(path, options, async (file) => {
    let position = 0;
    for await (const { buffer, byteOffset, length } of content) {
      await writeSparsely(file, Buffer.from(buffer, byteOffset, length), position);
      position += length;
    }
    await file.truncate(position);
  });
}

export interface CopyOptions extends WriteOptions {
  readonly bulk: Bulk;
  /** The copy is going to be flushed. */
  readonly willSync: boolean;
  /** Holds the copy up until it resolves. */
  onBytes(count: number): Promise<void>;
}

/** Copies a regular file with its holes. */
export async function copyFile(from: string, to: string, options: CopyOptions): Promise<void> {
  const { bulk } = options;
  const { file: source, size, allocated } = await openRegularFile(from, constants.O_NOFOLLOW);
  const isSparse = allocated < size;
  let isWorkerReady = false;
  if (size >= WORTH_A_WORKER && !isSparse) {
    // A spell of no length, which only shows that a worker is there.
    void bulk.pump([[-1, -1, 0, 0]]).then(([answer]) => {
      isWorkerReady = answer !== undefined;
    });
  }

  async function fill(target: FileHandle): Promise<void> {
    const writeBack = createWriteBack(target);
    let position = 0;
    async function advance(count: number): Promise<void> {
      position += count;
      if (options.willSync || options.overwrite) writeBack.reached(position);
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
      const [stretch] = await bulk.pump([[source.fd, target.fd, position, SPELL_MS]]);
      if (!stretch || stretch.code) throw new Failure(stretch?.code ?? 'EIO');
      isAtEnd = stretch.isAtEnd;
      await advance(stretch.position - position);
    }
    if (isSparse) await target.truncate(position);
    await writeBack.ended();
  }

  try {
    await publishFile(to, options, fill);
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

/** Gives `existing` the further name `path`. False where that cannot be done there. */
export async function linkFile(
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
