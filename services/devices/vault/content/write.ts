import { randomKey } from '../../../base/crypto/keys.ts';
import type { Content } from '../../../base/files/content.ts';
import { createPacer } from '../../../base/jobs/pace.ts';
import { chunkNonce } from '../format/chunk-map.ts';
import type { StoredContent } from '../format/entry.ts';
import { CHUNK_BYTES } from '../format/layout.ts';
import { type PendingWrite, writeAll } from '../store/medium.ts';
import { createPageWriter } from '../store/pages.ts';
import { bytesToKeep } from '../store/reserve.ts';
import { allocate, allocatePair, type Claim } from '../store/space.ts';
import type { Transaction } from '../store/transaction.ts';
import { type Compression, compressBatch } from './compression.ts';
import { createMapBuilder } from './map.ts';

const CHUNKS_PER_BATCH = 16;
// Syncing as it goes lets the disk work while the next chunks are sealed.
const SYNC_EVERY_BYTES = 16 * 1024 * 1024;

/** A batch is held back until it is known whether more follows. */
async function* batchesOf(content: Content): AsyncIterable<{ chunks: Uint8Array[]; isLast: boolean }> {
  let chunks: Uint8Array[] = [];
  let parts: Uint8Array[] = [];
  let held = 0;
  const joined = () => (parts.length === 1 ? parts : [Buffer.concat(parts)]);
  for await (const piece of content) {
    for (let at = 0; at < piece.length; ) {
      if (chunks.length === CHUNKS_PER_BATCH) {
        yield { chunks, isLast: false };
        chunks = [];
      }
      const part = piece.subarray(at, at + CHUNK_BYTES - held);
      parts.push(part);
      at += part.length;
      held += part.length;
      if (held < CHUNK_BYTES) continue;
      chunks.push(...joined());
      [parts, held] = [[], 0];
    }
  }
  if (held > 0) chunks.push(...joined());
  if (chunks.length > 0) yield { chunks, isLast: true };
}

/** Seals `content` under a new key into space that it adds to `claim`. Other changes go on meanwhile. */
export async function writeContent(
  transaction: Transaction,
  claim: Claim,
  content: Content,
  { compression, signal }: { compression: Compression; signal?: AbortSignal },
): Promise<StoredContent> {
  const { store, space } = transaction;
  const { medium, suite } = store;
  const key = randomKey(suite.keyBytes);
  const cipher = suite.withKey(key);
  const map = createMapBuilder(
    createPageWriter(store, () => allocatePair(space, claim, bytesToKeep(transaction))),
  );
  const pace = createPacer();
  let size = 0;
  let syncedSize = 0;
  let writing = Promise.resolve();
  let syncing: Promise<void> | undefined;
  try {
    for await (const { chunks, isLast } of batchesOf(content)) {
      signal?.throwIfAborted();
      const packed = await compressBatch(chunks, compression);
      const pieces: PendingWrite[] = [];
      for (const [at, plain] of chunks.entries()) {
        const stored = packed[at] ?? plain;
        const compressed = stored !== plain;
        const length = suite.sealedLength(stored.length);
        const nonce = chunkNonce(
          suite.nonceBytes,
          size / CHUNK_BYTES,
          isLast && at === chunks.length - 1,
          compressed,
        );
        let offset = allocate(space, claim, length, bytesToKeep(transaction));
        await map.add({ offset, length, compressed });
        for (const bytes of cipher.seal(nonce, stored)) {
          pieces.push({ offset, bytes });
          offset += bytes.length;
        }
        size += plain.length;
        await pace();
      }
      await writing;
      writing = writeAll(medium, pieces);
      writing.catch(() => {});
      if (syncing || isLast || size - syncedSize < SYNC_EVERY_BYTES) continue;
      syncedSize = size;
      // The medium remembers a failure for the next write.
      syncing = medium.sync().then(
        () => (syncing = undefined),
        () => {},
      );
    }
    await writing;
    signal?.throwIfAborted();
    return { size, key, map: await map.finish() };
  } finally {
    // The claim must not be released under a write that is still on its way.
    await writing.catch(() => {});
  }
}
