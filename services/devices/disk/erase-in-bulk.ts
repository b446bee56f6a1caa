// The eraser's calls through the addon, one for a whole batch. Each takes the plain cases only. Whatever it
// leaves goes through Node, which decides the rest and says what is wrong.
import { constants } from 'node:fs';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { fillPass, passesOf } from '../../base/wiping/passes.ts';
import { systemError } from '../../system/native/addon.ts';
import { eraseCalls, FACTS } from '../../system/native/erase-calls.ts';
import { fileCalls } from '../../system/native/file-calls.ts';
import type { CheckedEntry, EntryIn, EraseOptions, OpenFolder } from '../eraser.ts';
import type { Traits } from '../traits.ts';
import { endOfLastBlock, mayHaveHoles, pauseAfterPass } from './overwrite.ts';
import { type Extent, extentsOf, type SharedBlocks } from './shared-blocks.ts';

export interface DiskFolder extends OpenFolder {
  readonly descriptor: number;
}

export type BulkCalls = NonNullable<ReturnType<typeof createBulkCalls>>;

/** Fewer files gain little, and are not worth a sync of the whole file system. */
const FEWEST_FILES = 32;
/** For calls that wait for the medium, as freeing blocks does on a mount with `discard`. */
const WAITING_THREADS = 8;
const WORKING_THREADS = 2;
const UNLINKING_THREADS = 4;
const LARGEST_FILE_BYTES = 4 * 1024 * 1024;
/** A sync of the file system that takes longer is writing other programs' data. */
const SLOW_SYNC_MS = 1000;
const LEFT = 1;

const KINDS: Record<number, EntryKind> = {
  [constants.S_IFREG]: 'file',
  [constants.S_IFDIR]: 'folder',
  [constants.S_IFLNK]: 'link',
};

const foldersOf = (entries: readonly EntryIn[]) =>
  new Int32Array(entries.map(({ folder }) => (folder as DiskFolder).descriptor));
const namesOf = (entries: readonly EntryIn[]) => entries.map(({ name }) => name).join('\0');

/** Undefined without the addon, and where a file system's facts or syncs are not the kernel's own. */
export function createBulkCalls(traits: Traits, sharedBlocks: SharedBlocks | undefined) {
  const calls = eraseCalls();
  if (!calls || !traits.lastingIdentities || !traits.freshFacts) return undefined;
  let buffer = Buffer.alloc(0);
  let syncsWhole = true;

  const statEach = async (descriptors: Int32Array, results: Int32Array, names: string) => {
    const facts = new Float64Array(results.length * FACTS);
    await calls.statEach(descriptors, results, WORKING_THREADS, names, facts);
    return Array.from(results, (result, index) => (result === 0 ? toStat(facts, index) : undefined));
  };

  /** One sync for the batch. Each file is then asked for its errors, and one of them flushes the disk's cache. */
  const sync = async (files: Int32Array, results: Int32Array) => {
    if (syncsWhole) {
      const startedMs = performance.now();
      const first = results.indexOf(0);
      const isSynced = await syncFileSystemOf(files[first] as number);
      syncsWhole = isSynced && performance.now() - startedMs < SLOW_SYNC_MS;
      await calls.writeBackEach(files, results, 1);
      const flushed = new Int32Array(1);
      await calls.syncEach(files.subarray(first, first + 1), flushed, 1);
      if (flushed[0] !== 0) results[first] = flushed[0] as number;
      else if (isSynced) return;
    }
    await calls.syncEach(files, results, WAITING_THREADS);
  };

  const writePasses = async (
    files: Int32Array,
    results: Int32Array,
    lengths: number[],
    options: EraseOptions,
  ) => {
    const total = lengths.reduce((sum, length) => sum + length, 0);
    if (buffer.length < total) buffer = Buffer.allocUnsafe(total);
    const parts = new Uint32Array(2 * files.length);
    for (const pass of passesOf(options.mode)) {
      if (!results.includes(0)) return;
      // A pattern starts afresh in each file, and no two files get the same random bytes.
      let start = 0;
      for (const [index, length] of lengths.entries()) {
        parts[2 * index] = start;
        parts[2 * index + 1] = length;
        if (pass === 'random') start += length;
      }
      await fillPass(buffer.subarray(0, pass === 'random' ? total : Math.max(...lengths)), pass, 0);
      await calls.writeEach(files, results, WORKING_THREADS, buffer, parts);
      if (results.includes(0)) await sync(files, results);
      options.onBytes(total);
      await pauseAfterPass(options);
    }
  };

  return {
    async stat(entries: readonly EntryIn[]): Promise<(Stat | undefined)[]> {
      if (entries.length < FEWEST_FILES) return [];
      return statEach(foldersOf(entries), new Int32Array(entries.length), namesOf(entries));
    },

    /** True for each that was renamed. */
    async rename(entries: readonly (EntryIn & { readonly to: string })[]): Promise<boolean[]> {
      if (entries.length < FEWEST_FILES) return [];
      const results = new Int32Array(entries.length);
      const names = entries.map(({ name, to }) => `${name}\0${to}`).join('\0');
      await calls.renameEach(foldersOf(entries), results, WORKING_THREADS, names);
      return entries.map((_, index) => results[index] === 0);
    },

    /** True for each that was unlinked, having the identity, and any change time, that `factsOf` gives. */
    async unlink<T extends EntryIn>(
      entries: readonly T[],
      factsOf: (entry: T) => Pick<Stat, 'identity' | 'ctimeMs'>,
    ): Promise<boolean[]> {
      if (entries.length < FEWEST_FILES) return [];
      const [results, ctimes] = [new Int32Array(entries.length), new Float64Array(entries.length)];
      const texts: string[] = [];
      for (let index = 0; index < entries.length; index++) {
        const entry = entries[index] as T;
        const { identity = '', ctimeMs = 0 } = factsOf(entry);
        texts.push(entry.name, identity);
        ctimes[index] = ctimeMs;
      }
      await calls.unlinkEach(foldersOf(entries), results, UNLINKING_THREADS, texts.join('\0'), ctimes);
      return entries.map((_, index) => results[index] === 0);
    },

    /** Overwrites and empties the small files that have no holes, no other names and no shared blocks. */
    async overwrite(entries: readonly CheckedEntry[], options: EraseOptions) {
      const taken = new Map<CheckedEntry, Error | undefined>();
      if (entries.length < FEWEST_FILES) return taken;
      const [files, results] = [new Int32Array(entries.length).fill(-1), new Int32Array(entries.length)];
      const extents: (Extent[] | undefined)[] = [];
      try {
        await calls.openEach(foldersOf(entries), results, WORKING_THREADS, namesOf(entries), files);
        const stats = await statEach(files, results, '\0'.repeat(entries.length - 1));
        const lengths = await mapLimited(entries, WAITING_THREADS, async (entry, index) => {
          const stat = stats[index];
          results[index] = LEFT;
          if (!stat || !isPlain(stat, entry.stat, traits)) return 0;
          if (traits.sharesBlocks) {
            extents[index] = await extentsOf(files[index] as number);
            if (!extents[index]?.every(({ isShared }) => !isShared)) return 0;
          }
          results[index] = 0;
          entry.stat = stat;
          return endOfLastBlock(stat.size, stat.allocated ?? 0, stat.blockBytes);
        });
        await options.onBegin(entries.filter((_, index) => results[index] === 0));
        await writePasses(files, results, lengths, options);
        await calls.truncateEach(files, results, WAITING_THREADS);
      } finally {
        await calls.closeEach(files, new Int32Array(files.length), 1);
      }
      for (const [index, entry] of entries.entries()) {
        const result = results[index] as number;
        if (result === 0) sharedBlocks?.record(entry, extents[index]);
        if (result !== LEFT) taken.set(entry, result === 0 ? undefined : systemError(result, 'write'));
      }
      return taken;
    },
  };
}

async function syncFileSystemOf(descriptor: number): Promise<boolean> {
  const syncing = fileCalls()?.syncFileSystem(descriptor);
  return syncing?.then(() => true).catch(() => false) ?? false;
}

function isPlain(opened: Stat, seen: Stat, traits: Traits): boolean {
  const { kind, identity, hardLinks, size, allocated = 0 } = opened;
  const isSame = kind === 'file' && identity === seen.identity && hardLinks === 1;
  return isSame && size <= LARGEST_FILE_BYTES && !mayHaveHoles(size, allocated, traits);
}

/** Undefined for an inode number that a double has rounded. */
function toStat(facts: Float64Array, index: number): (Stat & { readonly blockBytes: number }) | undefined {
  const [
    mode = 0,
    hardLinks,
    uid,
    size = 0,
    blocks = 0,
    mtimeMs = 0,
    ctimeMs,
    birthtimeMs,
    device,
    inode,
    blockBytes = 0,
  ] = facts.subarray(index * FACTS);
  if (!Number.isSafeInteger(inode)) return undefined;
  const kind = KINDS[mode & constants.S_IFMT] ?? 'other';
  const identity = `${device}:${inode}`;
  return {
    kind,
    size,
    allocated: blocks * 512,
    mtimeMs,
    ctimeMs,
    birthtimeMs,
    uid,
    hardLinks,
    identity,
    blockBytes,
  };
}
