// Overwrites a batch of files pass by pass: each pass is written to all of them and synced before the next.
import { constants } from 'node:fs';
import { chmod, type FileHandle, open, rmdir, unlink } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { passesOf } from '../../base/wiping/passes.ts';
import { NEVER_FOLLOW, O_PATH, pathThrough } from '../../system/files/descriptors.ts';
import { exactStatsOf } from '../../system/files/exact-stats.ts';
import { type CheckedEntry, type Erased, type EraseOptions, pathOf, tryEach } from '../eraser.ts';
import type { Traits } from '../traits.ts';
import { toStat } from './inspect.ts';
import { dataRanges, mayHaveHoles, pauseAfterPass, type Range, writePass } from './overwrite.ts';

/** Enough for the file system to merge the syncs that come together. */
export const FILES_AT_ONCE = 8;

interface OpenFile {
  readonly entry: CheckedEntry;
  readonly handle: FileHandle;
  ranges: readonly Range[];
}

type Results = Map<CheckedEntry, Erased | Error>;

/** `traits` are needed only to overwrite. */
export async function eraseFiles(entries: readonly CheckedEntry[], options: EraseOptions, traits?: Traits) {
  const results: Results = new Map();
  await options.checkpoint();
  if (traits && options.mode !== 'unlink') {
    const files = entries.filter(({ stat }) => stat.kind === 'file' && stat.size > 0);
    // Files that share blocks would all be given new ones if they were written at once, and the old would survive.
    for (const some of traits.sharesBlocks ? files.map((file) => [file]) : [files])
      await overwrite(some, options, traits, results);
  }
  return tryEach(entries, FILES_AT_ONCE, async (entry) => {
    const result = results.get(entry) ?? 'erased';
    if (result instanceof Error) throw result;
    await (entry.stat.kind === 'folder' ? rmdir : unlink)(toDiskPath(pathOf(entry)));
    return result;
  });
}

async function overwrite(
  entries: readonly CheckedEntry[],
  options: EraseOptions,
  traits: Traits,
  results: Results,
): Promise<void> {
  const pace = { ...options, checkpoint: options.signal ? options.checkpoint : async () => {} };
  const opened: OpenFile[] = [];
  const going = () => opened.filter(({ entry }) => !results.has(entry));
  const forEach = (step: (file: OpenFile) => Promise<unknown>) =>
    tryEach(going(), FILES_AT_ONCE, (file) => step(file).catch((error) => results.set(file.entry, error)));
  try {
    await tryEach(entries, FILES_AT_ONCE, (entry) =>
      openForWriting(pathOf(entry), entry.stat, traits).then(
        (handle) => opened.push({ entry, handle, ranges: [] }),
        (error) => results.set(entry, error),
      ),
    );
    await forEach(async (file) => {
      const stats = await checkOpened(file.handle, file.entry.stat);
      file.entry.stat = toStat(stats);
      if (stats.nlink > 1) results.set(file.entry, 'linked');
      else file.ranges = await dataRanges(file.handle, stats, traits, pace.checkpoint);
    });
    await options.onBegin(going().map(({ entry }) => entry));
    for (const pass of passesOf(options.mode)) {
      await forEach(({ handle, ranges }) => writePass(handle, ranges, pass, pace));
      await forEach(({ handle }) => handle.datasync());
      if (going().length > 0) await pauseAfterPass(pace);
    }
    await forEach(({ handle }) => handle.truncate(0));
  } finally {
    await tryEach(opened, FILES_AT_ONCE, ({ entry, handle }) =>
      handle.close().catch((error) => results.set(entry, error)),
    );
  }
}

async function checkOpened(file: FileHandle, seen: Stat) {
  const stats = await exactStatsOf(file);
  if (!stats.isFile() || stats.identity !== seen.identity)
    throw refusal('Something else has just taken its place, so it was not wiped.');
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
