import { constants } from 'node:fs';
import { type FileHandle, open, readlink, stat } from 'node:fs/promises';
import { Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import type { ReadOptions } from '../device.ts';
import { inBackground } from './append.ts';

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

/** Asks Linux which file is open, since a link may have been put in the path after any earlier check. */
async function checkOpenedDirectly(file: FileHandle, path: string): Promise<void> {
  const opened = await unlessMissing(readlink(`/proc/self/fd/${file.fd}`, 'buffer'));
  if (opened && decodeName(opened) !== path) throw new Failure('ELOOP', path);
}

export async function* readFile(
  path: string,
  { start = 0, end = Infinity, chunkBytes, refuseLinks, signal }: ReadOptions = {},
): Content {
  const { file, size } = await openRegularFile(path);
  // Reads past the stated size, because logs grow and files in /proc claim to be empty.
  async function readAt(position: number): Promise<Buffer> {
    const length = Math.min(
      end - position,
      chunkBytes ?? CHUNK_BYTES,
      Math.max(size - position, PROBE_BYTES),
    );
    const { bytesRead, buffer } = await file.read(Buffer.allocUnsafeSlow(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  }
  try {
    if (refuseLinks) await checkOpenedDirectly(file, path);
    let ahead: Promise<Buffer> | undefined;
    for (let position = start; position < end; ) {
      signal?.throwIfAborted();
      const chunk = await (ahead ?? readAt(position));
      if (chunk.length === 0) return;
      position += chunk.length;
      ahead = !chunkBytes && position < Math.min(size, end) ? inBackground(readAt(position)) : undefined;
      yield chunk;
    }
  } finally {
    await file.close();
  }
}
