import { constants } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { Failure, refusal } from '../../errors/failure.ts';
import { toDiskPath } from '../../text/names.ts';
import type { Content, ReadOptions } from '../device.ts';

const CHUNK_BYTES = 1024 * 1024;
const PROBE_BYTES = 4096;

/** Opening a FIFO blocks and opening a device can act on it, so the kind is checked before and after. */
export async function openRegularFile(
  path: string,
  flags = 0,
): Promise<{ file: FileHandle; size: number; allocated: number }> {
  const notAFile = () => refusal('This is a pipe, socket or device, and Purser never opens those.', path);
  const before = await stat(toDiskPath(path));
  if (before.isDirectory()) throw new Failure('EISDIR', path);
  if (!before.isFile()) throw notAFile();
  const file = await open(
    toDiskPath(path),
    constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY | flags,
  );
  try {
    const opened = await file.stat();
    if (!opened.isFile()) throw notAFile();
    return { file, size: opened.size, allocated: opened.blocks * 512 };
  } catch (error) {
    await file.close();
    throw error;
  }
}

export async function* readFile(
  path: string,
  { start = 0, end = Infinity, signal }: ReadOptions = {},
): Content {
  const { file, size } = await openRegularFile(path);
  try {
    // Reads past the stated size, because logs grow and files in /proc claim to be empty.
    for (let position = start; position < end; ) {
      signal?.throwIfAborted();
      const length = Math.min(end - position, CHUNK_BYTES, Math.max(size - position, PROBE_BYTES));
      const { bytesRead, buffer } = await file.read(Buffer.allocUnsafeSlow(length), 0, length, position);
      if (bytesRead === 0) return;
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}
