import { type Content, collect, type ReadOptions } from '../../base/files/content.ts';
import type { Place } from '../device.ts';
import { rewindable } from './rewindable.ts';

/** Bytes that can be read at any offset, by several readers at once. */
export interface Source {
  read(options?: ReadOptions): Content;
  close(): Promise<void>;
}

const WINDOW_BYTES = 128 * 1024;
const WINDOWS_KEPT = 16;

/** The container file, on whatever device it lies. */
export function sourceOf({ device, path }: Place, size: number): Source {
  if (!device.can.seek) return rewindable(() => device.read(path), size);
  return { read: (options) => device.read(path, options), close: async () => {} };
}

/** Serves neighbouring small reads from one larger one. A copy reads in several places at once. */
export function withReadAhead(source: Source): Source {
  const windows = new Map<number, Promise<Buffer>>();

  function windowAt(start: number): Promise<Buffer> {
    const bytes = windows.get(start) ?? collect(source.read({ start, end: start + WINDOW_BYTES }));
    bytes.catch(() => windows.delete(start));
    windows.delete(start);
    windows.set(start, bytes);
    const [oldest = start] = windows.keys();
    if (windows.size > WINDOWS_KEPT) windows.delete(oldest);
    return bytes;
  }

  return {
    close: source.close,
    async *read({ start = 0, end = Infinity, chunkBytes, signal } = {}) {
      if (end - start > WINDOW_BYTES) return yield* source.read({ start, end, chunkBytes, signal });
      for (let position = start; position < end; ) {
        const from = position % WINDOW_BYTES;
        const piece = (await windowAt(position - from)).subarray(from, from + end - position);
        if (piece.length === 0) return;
        position += piece.length;
        yield Buffer.from(piece);
      }
    },
  };
}

const CHUNK_BYTES = 64 * 1024;

/** For parsing on the UI thread: keys and frames get through, and text made from a chunk is cheap garbage. */
export async function* inSmallChunks(content: Content): Content {
  for await (const chunk of content) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      if (at > 0) await new Promise(setImmediate);
      yield chunk.subarray(at, at + CHUNK_BYTES);
    }
  }
}
