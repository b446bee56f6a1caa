import type { FileHandle } from 'node:fs/promises';
import type { Content } from '../../base/files/content.ts';
import { addDataBlocks, type Range } from '../../base/files/holes.ts';
import { inBackground } from '../../base/jobs/waiting.ts';

const GATHER_BYTES = 1024 * 1024;
const GATHER_CHUNKS = 256;
const WRITE_BACK_BYTES = 32 * 1024 * 1024;

export async function writeAt(file: FileHandle, data: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < data.length; ) {
    done += (await file.write(data, done, data.length - done, position + done)).bytesWritten;
  }
}

/** Leaves out the blocks that hold only zeros. */
export async function writeSparsely(file: FileHandle, data: Uint8Array, position: number): Promise<void> {
  const ranges: Range[] = [];
  addDataBlocks(ranges, data, 0);
  for (const { start, end } of ranges) await writeAt(file, data.subarray(start, end), position + start);
}

export async function writeSparseContent(file: FileHandle, content: Content): Promise<void> {
  let position = 0;
  for await (const chunk of content) {
    await writeSparsely(file, chunk, position);
    position += chunk.length;
  }
  await file.truncate(position);
}

async function writeChunks(file: FileHandle, chunks: Uint8Array[], length: number, position: number) {
  const { bytesWritten } = await file.writev(chunks, position);
  if (bytesWritten < length)
    await writeAt(file, Buffer.concat(chunks).subarray(bytesWritten), position + bytesWritten);
}

/** Has the disk take what is written while more follows, so that a sync at the end has little left to do. */
export function createWriteBack(file: FileHandle) {
  let syncing = Promise.resolve();
  let isIdle = true;
  let due = WRITE_BACK_BYTES;
  return {
    reached(position: number): void {
      if (!isIdle || position < due) return;
      isIdle = false;
      due = position + WRITE_BACK_BYTES;
      syncing = inBackground(
        file.datasync().then(() => {
          isIdle = true;
        }),
      );
    },
    /** The system reports a failed sync only once, so this must be waited for. */
    ended: () => syncing,
  };
}

/** Writes in large pieces, each while the next is being made. */
export async function writeContent(file: FileHandle, content: Content, signal?: AbortSignal): Promise<void> {
  const writeBack = createWriteBack(file);
  let chunks: Uint8Array[] = [];
  let length = 0;
  let position = 0;
  let writing = Promise.resolve();
  for await (const chunk of content) {
    signal?.throwIfAborted();
    chunks.push(chunk);
    length += chunk.length;
    if (length < GATHER_BYTES && chunks.length < GATHER_CHUNKS) continue;
    await writing;
    writeBack.reached(position);
    writing = inBackground(writeChunks(file, chunks, length, position));
    position += length;
    chunks = [];
    length = 0;
  }
  await writing;
  if (length > 0) await writeChunks(file, chunks, length, position);
  await writeBack.ended();
}
