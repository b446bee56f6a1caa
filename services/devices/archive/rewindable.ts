import type { Content } from '../../base/files/content.ts';
import { makeBlockCopy } from './block-copy.ts';
import { type ByteReader, createByteReader } from './byte-reader.ts';
import type { Source } from './source.ts';
import { unlessCancelled } from './unless-cancelled.ts';

const PARKED_READERS = 4;
const PASSES_BEFORE_COPYING = 3;

/**
 * Reads at any offset of a stream that only runs forwards, such as gzip. A read carries on where an
 * earlier one stopped, so reads in stored order cost one pass and no temporary space. Once reads in
 * another order have skipped over a few passes' worth, the stream is copied to the spill buffer: the
 * total work is linear either way. `leastSize` may be lower than the true size.
 */
export function rewindable(open: () => Content, leastSize: number): Source {
  const parked: ByteReader[] = [];
  const closing = new AbortController();
  let size = leastSize;
  let skipped = 0;
  let copy: Promise<Source | undefined> | undefined;

  function takeNearest(start: number): ByteReader {
    const [nearest] = parked
      .filter(({ position }) => position <= start)
      .sort((a, b) => b.position - a.position);
    if (!nearest) return createByteReader(open());
    parked.splice(parked.indexOf(nearest), 1);
    return nearest;
  }

  async function park(reader: ByteReader): Promise<void> {
    if (closing.signal.aborted) return reader.close();
    if (parked.push(reader) > PARKED_READERS) await parked.shift()?.close();
  }

  async function* readForwards(start: number, end: number, signal?: AbortSignal): Content {
    const reader = takeNearest(start);
    skipped += start - reader.position;
    size = Math.max(size, start);
    let failed = false;
    try {
      await reader.skipTo(start, signal);
      yield* reader.stream(end - start, signal);
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      await (failed ? reader.close() : park(reader));
    }
  }

  return {
    async *read({ start = 0, end = Infinity, signal } = {}) {
      if (end <= start) return;
      if (skipped > PASSES_BEFORE_COPYING * size) {
        // With no room for a copy, the slow way still gives the right bytes.
        copy ??= makeBlockCopy(open(), closing.signal).catch(() => undefined);
      }
      const copied = copy && (await unlessCancelled(copy, signal));
      yield* copied ? copied.read({ start, end, signal }) : readForwards(start, end, signal);
    },

    async close() {
      closing.abort();
      await Promise.all(parked.splice(0).map((reader) => reader.close()));
      await (await copy)?.close();
    },
  };
}
