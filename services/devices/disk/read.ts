import { constants } from 'node:fs';
import { type FileHandle, open, readlink, stat } from 'node:fs/promises';
import { codeOf, Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';

const CHUNK_BYTES = 1024 * 1024;
const PROBE_BYTES = 4096;
const WASM_PAGES = 16;

declare const WebAssembly: { Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer } };

/** Each reserves gigabytes of addresses, so they are used again. */
const alignedBuffers: Uint8Array[] = [];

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

export function readFile(path: string, options: ReadOptions = {}): Content {
  return options.uncached && constants.O_DIRECT
    ? readPastCache(path, options)
    : readThroughCache(path, options);
}

/** Goes on through the cache where the file system, or a limit on memory, allows nothing else. */
async function* readPastCache(path: string, options: ReadOptions): Content {
  let position = options.start ?? 0;
  let buffer: Uint8Array | undefined;
  try {
    // The only memory in Node that starts at a page, as O_DIRECT demands.
    buffer = alignedBuffers.pop() ?? new Uint8Array(new WebAssembly.Memory({ initial: WASM_PAGES }).buffer);
    const { file, size } = await openRegularFile(path, constants.O_DIRECT | constants.O_NOFOLLOW);
    try {
      for (const end = Math.min(size, options.end ?? size); position < end; ) {
        options.signal?.throwIfAborted();
        const { bytesRead } = await file.read(buffer, 0, buffer.length, position);
        if (bytesRead === 0) break;
        yield buffer.slice(0, Math.min(bytesRead, end - position));
        position += bytesRead;
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    if (buffer && codeOf(error) !== 'EINVAL') throw error;
    yield* readThroughCache(path, { ...options, start: position });
  } finally {
    if (buffer) alignedBuffers.push(buffer);
  }
}

async function* readThroughCache(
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
