import { promisify } from 'node:util';
import { deflateRaw, inflateRaw } from 'node:zlib';
import type { Content } from '../../base/files/content.ts';
import { collect } from '../../base/files/content.ts';
import { spillContent } from '../../system/files/spill.ts';
import { createByteReader } from './byte-reader.ts';
import { looksCompressible } from './compressible.ts';
import type { Source } from './source.ts';

const BLOCK_BYTES = 128 * 1024;
const deflate = promisify(deflateRaw);
const inflate = promisify(inflateRaw);

/**
 * A seekable copy in the spill buffer. Each block is compressed by itself, so the copy of a tar.gz
 * takes about the room of the archive, not that of its content.
 */
export async function makeBlockCopy(content: Content, signal: AbortSignal): Promise<Source> {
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
