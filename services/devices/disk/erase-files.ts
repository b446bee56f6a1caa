// Overwrites a batch of files pass by pass: each pass is written to all of them and synced before the next.
import { constants } from 'node:fs';
import { chmod, type FileHandle, open, rmdir, unlink } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Range } from '../../base/files/holes.ts';
import { tryEach } from '../../base/jobs/limit.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { passesOf } from '../../base/wiping/passes.ts';
import { NEVER_FOLLOW, O_PATH, pathThrough } from '../../system/files/descriptors.ts';
import { exactStats, exactStatsOf } from '../../system/files/exact-stats.ts';
import { type CheckedEntry, type Erased, type EraseOptions, pathOf } from '../eraser.ts';
import type { Traits } from '../traits.ts';
import type { BulkCalls } from './erase-in-bulk.ts';
import { toStat } from './inspect.ts';
import { dataRanges, mayHaveHoles, pauseAfterPass, writePass } from './overwrite.ts';
import { type Extent, extentsOf, type SharedBlocks, withoutShared } from './shared-blocks.ts';

/** Enough for the file system to merge the syncs that come together. */
export const FILES_AT_ONCE = 8;
const JUST_REPLACED = 'Something else has just taken its place, so it was not wiped.';

/** What an eraser knows of its file system. */
export interface Medium {
  readonly traits: Traits;
  readonly bulk?: BulkCalls | undefined;
  /** Present where blocks may be shared, and overwriting reaches those that are not. */
  readonly sharedBlocks?: SharedBlocks | undefined;
}

interface OpenFile {
  readonly entry: CheckedEntry;
  readonly handle: FileHandle;
  ranges: readonly Range[];
  extents?: readonly Extent[] | undefined;
}

type Results = Map<CheckedEntry, Erased | Error | undefined>;

export async function eraseFiles(entries: readonly CheckedEntry[], options: EraseOptions, medium: Medium) {
  const { traits, bulk } = medium;
  await options.checkpoint();
  const files = entries.filter(
    ({ stat }) => options.mode !== 'unlink' && stat.kind === 'file' && stat.size > 0,
  );
  const results: Results = (await bulk?.overwrite(files, options)) ?? new Map();
  const left = files.filter((file) => !results.has(file));
  // Files that share blocks would all be given new ones if they were written at once, and the old would survive.
  for (const some of traits.sharesBlocks ? left.map((file) => [file]) : [left]) {
    try {
      if (traits.sharesBlocks) await options.checkpoint();
      await overwrite(some, options, medium, results);
    } catch (error) {
      for (const file of some) results.set(file, error as Error);
    }
  }
  const ready = entries.filter(
    (entry) => entry.stat.kind !== 'folder' && !(results.get(entry) instanceof Error),
  );
  const unlinked = await bulk?.unlink(ready, ({ stat }) => ({ identity: stat.identity }));
  const gone = new Set(ready.filter((_, index) => unlinked?.[index]));
  // Another file may have the name by now: the addon has declined it, or overwriting has taken a while.
  const doubtful = new Set(unlinked?.length ? entries : traits.lastingIdentities ? files : []);
  return tryEach(entries, FILES_AT_ONCE, async (entry) => {
    const result = results.get(entry) ?? 'erased';
    if (result instanceof Error) throw result;
    if (!gone.has(entry)) await remove(entry, doubtful.has(entry) ? entry.stat.identity : undefined);
    return result;
  });
}

/** With `identity`, only if the name still leads to that file. */
async function remove(entry: CheckedEntry, identity: string | undefined): Promise<void> {
  if (identity && (await exactStats(pathOf(entry))).identity !== identity) throw refusal(JUST_REPLACED);
  await (entry.stat.kind === 'folder' ? rmdir : unlink)(toDiskPath(pathOf(entry)));
}

async function overwrite(
  entries: readonly CheckedEntry[],
  options: EraseOptions,
  { traits, sharedBlocks }: Medium,
  results: Results,
): Promise<void> {
  const pace = { ...options, checkpoint: options.signal ? options.checkpoint : async () => {} };
  const opened: OpenFile[] = [];
  const going = () => opened.filter(({ entry }) => !results.has(entry));
  const toWrite = () => going().filter(({ ranges }) => ranges.length > 0);
  const forEach = (files: readonly OpenFile[], step: (file: OpenFile) => Promise<unknown>) =>
    tryEach(files, FILES_AT_ONCE, (file) => step(file).catch((error) => results.set(file.entry, error)));
  try {
    await tryEach(entries, FILES_AT_ONCE, (entry) =>
      openForWriting(pathOf(entry), entry.stat, traits).then(
        (handle) => opened.push({ entry, handle, ranges: [] }),
        (error) => results.set(entry, error),
      ),
    );
    await forEach(opened, async (file) => {
      const stats = await checkOpened(file.handle, file.entry.stat);
      file.entry.stat = toStat(stats);
      if (stats.nlink > 1) return void results.set(file.entry, 'linked');
      file.ranges = await dataRanges(file.handle, stats, traits, pace.checkpoint);
      file.extents = sharedBlocks && (await extentsOf(file.handle.fd));
      if (file.extents) file.ranges = withoutShared(file.ranges, file.extents);
    });
    await options.onBegin(going().map(({ entry }) => entry));
    for (const pass of passesOf(options.mode)) {
      await forEach(toWrite(), ({ handle, ranges }) => writePass(handle, ranges, pass, pace));
      await forEach(toWrite(), ({ handle }) => handle.datasync());
      if (toWrite().length > 0) await pauseAfterPass(pace);
    }
    await forEach(going(), ({ handle }) => handle.truncate(0));
    for (const { entry, extents } of going()) sharedBlocks?.record(entry, extents);
  } finally {
    await forEach(opened, ({ handle }) => handle.close());
  }
}

async function checkOpened(file: FileHandle, seen: Stat) {
  const stats = await exactStatsOf(file);
  if (!stats.isFile() || stats.identity !== seen.identity) throw refusal(JUST_REPLACED);
  return stats;
}

async function openForWriting(path: string, seen: Stat, traits: Traits): Promise<FileHandle> {
  const mayRead = mayHaveHoles(seen.size, seen.allocated ?? 0, traits);
  const flags = (mayRead ? constants.O_RDWR : constants.O_WRONLY) | NEVER_FOLLOW;
  try {
    return await open(toDiskPath(path), flags);
  } catch (error) {
    if (codeOf(error) !== 'EACCES' || seen.uid !== process.geteuid?.()) throw error;
  }
  // The owner may remove a read-only file, and so may wipe it. The mode is changed through a descriptor,
  // since a path could lead elsewhere by now.
  const pinned = await open(toDiskPath(path), O_PATH | NEVER_FOLLOW);
  const through = pathThrough(pinned);
  const setMode = (mode: number) => (through ? chmod(through, mode) : pinned.chmod(mode));
  try {
    const { mode } = await checkOpened(pinned, seen);
    await setMode(0o600);
    return await open(toDiskPath(path), flags).finally(() => setMode(mode & 0o7777));
  } finally {
    await pinned.close();
  }
}
