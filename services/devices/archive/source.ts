import { collect } from '../content.ts';
import type { Content, Place, ReadOptions } from '../device.ts';
import { rewindable } from './rewindable.ts';

/** Bytes that can be read at any offset, by several readers at once. */
export interface Source {
  read(options?: ReadOptions): Content;
  close(): Promise<void>;
}

const WINDOW_BYTES = 128 * 1024;

/** The container file, on whatever device it lies. */
export function sourceOf({ device, path }: Place, size: number): Source {
  if (!device.can.seek) return rewindable(() => device.read(path), size);
  return { read: (options) => device.read(path, options), close: async () => {} };
}

/** Serves neighbouring small reads from one larger one. */
export function withReadAhead(source: Source): Source {
  let window: { start: number; bytes: Promise<Buffer> } | undefined;
  return {
    close: source.close,
    async *read({ start = 0, end = Infinity, signal } = {}) {
      if (end - start > WINDOW_BYTES) return yield* source.read({ start, end, signal });
      if (end <= start) return;
      if (!window || start < window.start || end > window.start + WINDOW_BYTES) {
        window = { start, bytes: collect(source.read({ start, end: start + WINDOW_BYTES })) };
        window.bytes.catch(() => {
          window = undefined;
        });
      }
      const from = start - window.start;
      yield Buffer.from((await window.bytes).subarray(from, from + end - start));
    },
  };
}
