import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { unlessCancelled } from '../../base/jobs/waiting.ts';
import { looksCompressible } from '../../system/codecs/deflate.ts';
import { spillContent } from '../../system/files/spill.ts';
import type { Source } from './source.ts';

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

const BLOCK_BYTES = 128 * 1024;
const deflate = promisify(deflateRaw);
const inflate = promisify(inflateRaw);

/**
 * A seekable copy in the spill buffer. Each block is compressed by itself, so the copy of a tar.gz
 * takes about the room of the archive, not that of its content.
 */
async function makeBlockCopy(content: Content, signal: AbortSignal): Promise<Source> {
  const offsets = [0];
  let damage: unknown;
  let latest: { index: number; bytes: Buffer } | undefined;

  async function* untilDamaged(): Content {
    try {
      yield* content;
    } catch (error) {
      damage = error;
    }
  }

  async function* packBlocks(): Content {
    const reader = createByteReader(untilDamaged());
    try {
      for (let offset = 0; ; ) {
        const block = await reader.take(BLOCK_BYTES);
        if (block.length === 0) return;
        const packed = await deflate(block, {
          level: looksCompressible(block) ? 1 : 0,
          chunkSize: BLOCK_BYTES,
        });
        offset += packed.length;
        offsets.push(offset);
        yield packed;
      }
    } finally {
      await reader.close();
    }
  }

  const spill = await spillContent(packBlocks(), signal);

  async function blockAt(index: number): Promise<Buffer> {
    if (index >= offsets.length - 1) return Buffer.alloc(0);
    if (latest?.index === index) return latest.bytes;
    const packed = await collect(spill.read({ start: offsets[index], end: offsets[index + 1] }));
    const bytes = await inflate(packed, { chunkSize: BLOCK_BYTES });
    latest = { index, bytes };
    return bytes;
  }

  return {
    close: spill.dispose,
    async *read({ start = 0, end = Infinity, signal } = {}) {
      for (let position = start; position < end; ) {
        signal?.throwIfAborted();
        const from = position % BLOCK_BYTES;
        const piece = (await blockAt(Math.floor(position / BLOCK_BYTES))).subarray(
          from,
          from + end - position,
        );
        if (piece.length === 0 && damage) throw damage;
        if (piece.length === 0) return;
        position += piece.length;
        yield Buffer.from(piece);
      }
    },
  };
}
