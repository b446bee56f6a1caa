import type { Cipher } from '../../../base/crypto/suite.ts';
import type { Content, ReadOptions } from '../../../base/files/content.ts';
import { createPacer } from '../../../base/jobs/pace.ts';
import { chunkNonce } from '../format/chunk-map.ts';
import { damage } from '../format/damage.ts';
import type { StoredContent } from '../format/entry.ts';
import { CHUNK_BYTES } from '../format/layout.ts';
import type { PageFile } from '../store/pages.ts';
import { decompress } from './compression.ts';
import { type Chunk, chunksOf, runsOf } from './map.ts';

/** Chunks that lie back to back, and their stored bytes, which are valid until the next batch is asked for. */
interface Batch {
  readonly chunks: readonly Chunk[];
  readonly bytes: Buffer;
}

const CHUNKS_PER_READ = 16;

async function* groupsOf(file: PageFile, content: StoredContent, from: number, to: number) {
  let group: Chunk[] = [];
  for await (const run of runsOf(file, content.map, from)) {
    for (const chunk of chunksOf(run, from)) {
      const last = group.at(-1);
      if (last && (last.offset + last.length !== chunk.offset || group.length === CHUNKS_PER_READ)) {
        yield group;
        group = [];
      }
      group.push(chunk);
      if (chunk.index < to - 1) continue;
      yield group;
      return;
    }
  }
  throw damage('the map of this file is incomplete');
}

/** Reads one batch ahead, into two buffers by turns. */
async function* batchesOf(file: PageFile, groups: AsyncIterable<Chunk[]>): AsyncIterable<Batch> {
  let [buffer, spare] = [Buffer.alloc(0), Buffer.alloc(0)];
  let reading: Promise<Batch> | undefined;
  for await (const chunks of groups) {
    const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    [buffer, spare] = [spare.length < length ? Buffer.allocUnsafe(length) : spare, buffer];
    const previous = reading;
    reading = file.medium
      .read(buffer.subarray(0, length), chunks[0]?.offset ?? 0)
      .then((bytes) => ({ chunks, bytes }));
    reading.catch(() => {});
    if (previous) yield await previous;
  }
  if (reading) yield await reading;
}

function openChunk(file: PageFile, cipher: Cipher, size: number, chunk: Chunk, sealed: Buffer) {
  const { index, compressed } = chunk;
  const length = Math.min(CHUNK_BYTES, size - index * CHUNK_BYTES);
  const isLast = (index + 1) * CHUNK_BYTES >= size;
  const stored = cipher.open(chunkNonce(file.suite.nonceBytes, index, isLast, compressed), sealed);
  const checked = (plain: Uint8Array | undefined) => {
    if (plain?.length !== length) throw damage(`this file is unreadable at byte ${index * CHUNK_BYTES}`);
    return plain;
  };
  return stored && compressed ? decompress(stored, length).then(checked) : checked(stored);
}

/** Yields authenticated bytes only, and all of those that come before a damaged chunk. */
export async function* readContent(
  file: PageFile,
  content: StoredContent,
  options: ReadOptions = {},
): Content {
  const { start = 0, signal } = options;
  const end = Math.min(options.end ?? Infinity, content.size);
  signal?.throwIfAborted();
  if (start >= end) return;
  if (content.key.length !== file.suite.keyBytes) throw damage('the key of this file has the wrong length');
  const cipher = file.suite.withKey(content.key);
  const pace = createPacer();
  const groups = groupsOf(file, content, Math.floor(start / CHUNK_BYTES), Math.ceil(end / CHUNK_BYTES));
  for await (const { chunks, bytes } of batchesOf(file, groups)) {
    let at = 0;
    for (const chunk of chunks) {
      signal?.throwIfAborted();
      const plain = await openChunk(file, cipher, content.size, chunk, bytes.subarray(at, at + chunk.length));
      const position = chunk.index * CHUNK_BYTES;
      yield plain.subarray(Math.max(0, start - position), end - position);
      at += chunk.length;
      await pace();
    }
  }
}
