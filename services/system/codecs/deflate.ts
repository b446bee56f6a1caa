// Deflate on several cores, as pigz does it: each block is compressed by itself in the thread pool, with the
// end of the block before it as its dictionary, and the results join into one ordinary stream.
import { availableParallelism } from 'node:os';
import { promisify } from 'node:util';
import { constants, crc32, deflateRaw, deflateRawSync } from 'node:zlib';
import { createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';

const BLOCK_BYTES = 1024 * 1024;
const WINDOW_BYTES = 32 * 1024;
/** Leaves one of the pool's four threads to reading and writing. */
const MOST_AT_ONCE = 3;
const EMPTY_FINAL_BLOCK = [0x03, 0x00];
/** No name, no time, made on Unix. */
const GZIP_HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3];
const SAMPLE_BYTES = 4096;
const WORTHWHILE_RATIO = 0.95;

/** A raw Deflate stream. Level 0 only wraps the content. */
export async function* deflate(content: Content, level = 6): Content {
  const reader = createByteReader(content);
  const atOnce = Math.min(MOST_AT_ONCE, availableParallelism() + 1);
  const options = { level, finishFlush: constants.Z_SYNC_FLUSH, chunkSize: BLOCK_BYTES / 4 };
  const running: Promise<Buffer>[] = [];
  let dictionary: Buffer | undefined;
  try {
    for (
      let block = await reader.take(BLOCK_BYTES);
      block.length > 0;
      block = await reader.take(BLOCK_BYTES)
    ) {
      const packed = promisify(deflateRaw)(block, { ...options, dictionary });
      packed.catch(() => {});
      running.push(packed);
      dictionary = block.subarray(-WINDOW_BYTES);
      if (running.length === atOnce) yield* running.splice(0, 1);
    }
    yield* running;
    yield Buffer.from(EMPTY_FINAL_BLOCK);
  } finally {
    await reader.close();
  }
}

/** Passes content on, and keeps `sums` up to date with its length and CRC-32. */
export async function* summing(content: Content, sums: { crc: number; size: number }): Content {
  for await (const chunk of content) {
    if (chunk.length > 0) sums.crc = crc32(chunk, sums.crc);
    sums.size += chunk.length;
    yield chunk;
  }
}

export async function* gzip(content: Content): Content {
  const sums = { crc: 0, size: 0 };
  yield Buffer.from(GZIP_HEADER);
  yield* deflate(summing(content, sums));
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(sums.crc);
  trailer.writeUInt32LE(sums.size % 2 ** 32, 4);
  yield trailer;
}

/** Judged by two samples. Compressing media takes longest and gains nothing. */
export function looksCompressible(bytes: Uint8Array): boolean {
  return [0, Math.floor(bytes.length / 2)].some((start) => {
    const sample = bytes.subarray(start, start + SAMPLE_BYTES);
    return deflateRawSync(sample, { level: 1 }).length < sample.length * WORTHWHILE_RATIO;
  });
}
