import { constants, type Stats } from 'node:fs';
import { chmod, type FileHandle, open, unlink } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';
import { passesOf } from '../../base/wiping/passes.ts';
import type { Traits } from '../../devices/traits.ts';
import { type ExactStats, exactStatsOf } from '../../system/files/exact-stats.ts';
import { dataRanges, mayHaveHoles } from './data-ranges.ts';
import { REACHES_BY_DESCRIPTOR } from './open-folder.ts';
import { type Pace, writePass } from './overwrite.ts';

export interface EraseOptions extends Pace {
  readonly mode: WipeMode;
  readonly traits: Traits;
  /** Before the first byte is overwritten. */
  onBegin?(opened: Stats): Promise<void>;
}

export const NEVER_FOLLOW = constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;
const LINUX_O_PATH = 0o10000000;

/**
 * Overwrites, truncates and unlinks what `seen` describes, which is anything but a folder.
 * A file that has other names only loses this one, and is reported as `shared`.
 */
export async function eraseFile(
  path: string,
  seen: ExactStats,
  options: EraseOptions,
): Promise<'erased' | 'shared'> {
  const overwrites = seen.isFile() && options.mode !== 'unlink';
  const isShared =
    overwrites && (seen.nlink > 1 || (seen.size > 0 && !(await overwrite(path, seen, options))));
  await unlink(toDiskPath(path));
  return isShared ? 'shared' : 'erased';
}

/** False if the file has got another name since it was seen. */
async function overwrite(path: string, seen: ExactStats, options: EraseOptions): Promise<boolean> {
  const file = await openForWriting(path, seen, options.traits);
  try {
    const stats = await checkOpened(file, seen);
    if (stats.nlink > 1) return false;
    const ranges = await dataRanges(file, stats, options.traits, options.checkpoint);
    await options.onBegin?.(stats);
    for (const pass of passesOf(options.mode)) await writePass(file, ranges, pass, options);
    await file.truncate(0);
    return true;
  } finally {
    await file.close();
  }
}

async function checkOpened(file: FileHandle, seen: ExactStats): Promise<Stats> {
  const stats = await exactStatsOf(file);
  if (!stats.isFile() || stats.identity !== seen.identity)
    throw refusal('Something else has just taken its place, so it was not wiped.');
  return stats;
}

async function openForWriting(path: string, seen: ExactStats, traits: Traits): Promise<FileHandle> {
  const flags = (mayHaveHoles(seen, traits) ? constants.O_RDWR : constants.O_WRONLY) | NEVER_FOLLOW;
  try {
    return await open(toDiskPath(path), flags);
  } catch (error) {
    if (codeOf(error) !== 'EACCES' || seen.uid !== process.geteuid?.()) throw error;
  }
  // The owner may remove a read-only file, and so may wipe it. The mode is changed through a descriptor,
  // since a path could lead elsewhere by now.
  const pinned = await open(toDiskPath(path), (REACHES_BY_DESCRIPTOR ? LINUX_O_PATH : 0) | NEVER_FOLLOW);
  const setMode = (mode: number) =>
    REACHES_BY_DESCRIPTOR ? chmod(`/proc/self/fd/${pinned.fd}`, mode) : pinned.chmod(mode);
  try {
    await checkOpened(pinned, seen);
    await setMode(0o600);
    return await open(toDiskPath(path), flags).finally(() => setMode(seen.mode & 0o7777));
  } finally {
    await pinned.close();
  }
}
