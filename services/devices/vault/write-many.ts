// New files of at most one chunk share a turn of the writer, a write and a change to the index.
import { posix } from 'node:path';
import { randomKey } from '../../base/crypto/keys.ts';
import { checkName } from '../../base/files/paths.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Config } from '../../system/config/config.ts';
import { freeNow } from '../../system/free-now.ts';
import type { SmallFile } from '../device.ts';
import type { Compressor } from './content/compress-many.ts';
import { compressionFor } from './content/compression.ts';
import { chunkNonce } from './format/chunk-map.ts';
import { encodeEntry, keysIn, type StoredContent } from './format/entry.ts';
import type { KeyValue } from './format/index-node.ts';
import { CHUNK_BYTES } from './format/layout.ts';
import { find } from './paths.ts';
import { draftFrom, findAll, putNew } from './store/index-tree.ts';
import { type PendingWrite, writeAll } from './store/medium.ts';
import { abandon, bytesToKeep, makeRoomToAccept, makeRoomToAdd } from './store/reserve.ts';
import { allocate, type Claim, openClaim } from './store/space.ts';
import type { Store } from './store/store.ts';
import { accept, type Transaction } from './store/transaction.ts';
import type { Writer } from './store/writer.ts';
import { attributesOfNew } from './write.ts';

interface Addition {
  readonly file: SmallFile;
  readonly packed: Uint8Array | undefined;
}

interface Options {
  readonly compressor: Compressor;
  readonly limits: Config['vault'];
  readonly signal: AbortSignal | undefined;
}

/** Those whose names are free, by their keys in the index. */
async function withFreeNames(store: Store, additions: readonly Addition[]): Promise<Map<string, Addition>> {
  const folders = new Map<string, ((name: string) => string) | undefined>();
  const free = new Map<string, Addition>();
  for (const addition of additions) {
    const { dir, base } = posix.parse(addition.file.path);
    checkName(base);
    if (!folders.has(dir)) {
      const { kind, id } = (await find(store, dir, true)).entry;
      folders.set(dir, kind === 'folder' ? keysIn(id) : undefined);
    }
    const key = folders.get(dir)?.(base);
    if (key && !free.has(key)) free.set(key, addition);
  }
  for (const key of await findAll(store.nodes, store.top, free.keys())) free.delete(key);
  return free;
}

/** Seals a file under a new key, into space that it adds to `claim`. What is to be written goes to `pieces`. */
function seal(
  transaction: Transaction,
  claim: Claim,
  pieces: PendingWrite[],
  { file, packed }: Addition,
): StoredContent {
  const { suite } = transaction.store;
  const key = randomKey(suite.keyBytes);
  const size = file.data.length;
  if (size === 0) return { size, key, map: [] };
  const compressed = packed !== undefined;
  const nonce = chunkNonce(suite.nonceBytes, 0, true, compressed);
  const stored = packed ?? file.data;
  const length = suite.sealedLength(stored.length);
  const start = allocate(transaction.space, claim, length, bytesToKeep(transaction));
  let offset = start;
  for (const bytes of suite.withKey(key).seal(nonce, stored)) {
    pieces.push({ offset, bytes });
    offset += bytes.length;
  }
  return { size, key, map: [{ offset: start, length, compressed, count: 1 }] };
}

/** All or none. */
async function add(transaction: Transaction, additions: ReadonlyMap<string, Addition>): Promise<void> {
  const { store, space } = transaction;
  await makeRoomToAdd(transaction);
  const claim = openClaim(space);
  try {
    const pieces: PendingWrite[] = [];
    const items: KeyValue[] = [];
    const pace = createPacer();
    for (const [key, addition] of additions) {
      const content = seal(transaction, claim, pieces, addition);
      const attributes = attributesOfNew('file', addition.file.attributes);
      items.push({
        key,
        value: encodeEntry({ kind: 'file', id: transaction.nextId++, attributes, content }),
      });
      await pace();
    }
    await writeAll(store.medium, pieces);
    const draft = draftFrom(store.top);
    await putNew(store.nodes, draft, items);
    await makeRoomToAccept(transaction, draft);
    accept(transaction, draft, { filled: claim });
  } catch (error) {
    await abandon(transaction, claim).catch(() => {});
    throw error;
  }
}

/** The buffer of a batch outlives the quick collections, and many would pile up before a full one. */
function freeIfShared(contents: readonly (Uint8Array | undefined)[]): void {
  const [first, ...others] = contents.filter((content) => content !== undefined);
  if (first && others.every(({ buffer }) => buffer === first.buffer)) freeNow(first);
}

export async function writeMany(
  writer: Writer,
  files: readonly SmallFile[],
  { compressor, limits, signal }: Options,
): Promise<Set<SmallFile>> {
  const small = files.filter(({ data }) => data.length <= CHUNK_BYTES);
  const packed = await compressor.compress(
    small.map(({ data }) => data),
    small.map(({ path, data }) => compressionFor(posix.basename(path), data.length, limits)),
  );
  const additions = small.map((file, index) => ({ file, packed: packed[index] }));
  const written = await writer.change(async (transaction) => {
    signal?.throwIfAborted();
    const free = await withFreeNames(transaction.store, additions);
    if (free.size > 0) await add(transaction, free);
    return new Set(Array.from(free.values(), ({ file }) => file));
  });
  freeIfShared(packed);
  if (written.size === files.length) freeIfShared(files.map(({ data }) => data));
  return written;
}
