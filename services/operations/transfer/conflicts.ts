import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { checkName, joinPath } from '../../base/files/paths.ts';
import type { Conflict, JobControl } from '../../base/jobs/control.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { SourceEntry, TargetFolder } from './entries.ts';
import { twinName } from './names.ts';
import type { Run } from './run.ts';
import { folderKey, slotOf, type Target } from './target.ts';

/** A name at the target that an entry may take. */
export interface Claim {
  readonly path: string;
  /** The file to overwrite, or the folder to merge with. */
  readonly existing?: Stat;
  readonly isOurs?: boolean;
  /** Of a name that "keep both" has chosen. No other entry is given it until this is called. */
  release?(): void;
}

export async function freeTwinPath(
  device: Device,
  folder: string,
  name: string,
  reserved = new Set<string>(),
): Promise<string> {
  for (let number = 2; ; number++) {
    const twin = twinName(name, number);
    const path = joinPath(folder, twin);
    if ((await unlessMissing(device.stat(path))) || reserved.has(slotOf(folder, twin))) continue;
    reserved.add(slotOf(folder, twin));
    return path;
  }
}

export function kindObstacle(source: Stat, existing: Stat): string | undefined {
  if (existing.kind === 'other') return 'A pipe, socket or device is never overwritten.';
  if (existing.kind === 'folder' && source.kind !== 'folder') return 'A file cannot replace a folder.';
  if (source.kind === 'folder' && existing.kind !== 'folder')
    return 'A folder cannot replace a file or link.';
  return undefined;
}

/** Asks, or follows the policy. `failed` has been put in the report. */
export async function decide(
  control: JobControl,
  conflict: Conflict,
  folder: Place,
  fail: (error: unknown) => void,
): Promise<'overwrite' | 'rename' | 'skip'> {
  const { source, target, obstacle } = conflict;
  const choice = await control.settleConflict(conflict);
  const skip = () => {
    control.progress.skipped = (control.progress.skipped ?? 0) + 1;
    return 'skip' as const;
  };
  if (choice === 'rename') return choice;
  if (choice === 'skip') return skip();
  if (obstacle || choice === 'fail') {
    const advice = obstacle ? `${obstacle} Keep both` : 'Overwrite it, keep both';
    fail(refusal(`${target.location} already exists. ${advice} or skip it (--on-conflict).`));
    return 'skip';
  }
  return choice === 'overwrite' || (await isNewer(source.stat, target.stat, folder)) ? 'overwrite' : skip();
}

/** exFAT's, the coarsest of those that keep parts of a second. */
const COARSEST_FRACTION_MS = 10;

/** An earlier copy is not older just because its file system has cut its time short. */
async function isNewer(source: Stat, target: Stat, folder: Place): Promise<boolean> {
  const leadMs = source.mtimeMs - target.mtimeMs;
  if (leadMs < 1) return false;
  const isWholeSecond = target.mtimeMs % 1000 === 0;
  if (!isWholeSecond && leadMs >= COARSEST_FRACTION_MS) return true;
  return leadMs >= (await traitsOf(folder)).timePrecisionMs;
}

/**
 * Undefined where the entry is to be left out. A symlink at the target is a conflict like any other
 * entry, and never a way through: so nothing is written outside the target, whatever a source lists.
 * `known` is what has just been found under the name.
 */
export async function claimName(
  { request, control, failures }: Run,
  { device, guards, written, reserved, earlierFolders }: Target,
  entry: SourceEntry,
  folder: TargetFolder,
  known?: { readonly existing: Stat | undefined },
): Promise<Claim | undefined> {
  checkName(entry.name);
  const earlier = entry.stat.kind === 'folder' ? earlierFolders.get(folderKey(entry)) : undefined;
  const path = joinPath(folder.path, earlier ? posix.basename(earlier.path) : entry.name);
  const existing = known ? known.existing : await unlessMissing(device.stat(path));
  if (!existing) return { path };

  const isOurs = await written.isOurs(folder, path, existing);
  if (isOurs && entry.supersedes && !kindObstacle(entry.stat, existing)) return { path, existing };
  const merges = existing.kind === 'folder' && entry.stat.kind === 'folder' && !(isOurs && entry.referenced);
  const isItself =
    (entry.source.device === device && isSameEntry(entry, path, existing)) ||
    (merges && request.move && (await guards.isSameFolder({ device, path }, entry.source)));
  if (isItself && request.move) throw refusal('This is already there. Choose another target.');
  if (merges && !isItself) return { path, existing, isOurs };

  const obstacle =
    (isItself ? 'It is the source itself.' : undefined) ??
    (isOurs ? 'Another source of the same name has just been put there.' : undefined) ??
    kindObstacle(entry.stat, existing);
  const target = { location: locationOf({ device, path }), stat: existing };
  const conflict = { source: { location: locationOf(entry.source), stat: entry.stat }, target, obstacle };
  const decision = await decide(control, conflict, { device, path: folder.path }, (error) =>
    failures.fail(entry.source, error),
  );
  if (decision === 'skip') return undefined;
  if (decision === 'rename') {
    const twin = await freeTwinPath(device, folder.path, entry.name, reserved);
    return { path: twin, release: () => reserved.delete(slotOf(folder.path, posix.basename(twin))) };
  }
  await guards.checkOverwrite(entry, { device, path }, existing);
  return { path, existing };
}

function isSameEntry({ source, stat }: SourceEntry, path: string, existing: Stat): boolean {
  const hasOneName = stat.kind === 'folder' || stat.hardLinks === 1;
  return (
    source.path === path || (hasOneName && stat.identity !== undefined && stat.identity === existing.identity)
  );
}
