import type { Content } from '../base/files/content.ts';

/** Content that can only be read from its start, cut into pages of one size. */
export interface PageStream {
  readonly nextIndex: number;
  /** A short page is the last. */
  next(): Promise<Buffer>;
  /** Also lets go of the file. */
  rewind(): Promise<void>;
}

export function createPageStream(pageBytes: number, open: () => Content): PageStream {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  let rest: Uint8Array = new Uint8Array();
  let nextIndex = 0;

  async function rewind(): Promise<void> {
    const old = chunks;
    chunks = undefined;
    rest = new Uint8Array();
    nextIndex = 0;
    await old?.return?.();
  }

  async function fill(page: Buffer): Promise<number> {
    chunks ??= open()[Symbol.asyncIterator]();
    let filled = 0;
    for (;;) {
      const part = rest.subarray(0, page.length - filled);
      page.set(part, filled);
      filled += part.length;
      rest = rest.subarray(part.length);
      if (filled === page.length) return filled;
      const { done, value } = await chunks.next();
      if (done) return filled;
      rest = value;
    }
  }

  return {
    rewind,
    get nextIndex() {
      return nextIndex;
    },
    async next() {
      const page = Buffer.allocUnsafeSlow(pageBytes);
      try {
        const filled = await fill(page);
        nextIndex++;
        return page.subarray(0, filled);
      } catch (error) {
        // A failed iterator would report the end from now on.
        await rewind();
        throw error;
      }
    },
  };
}
