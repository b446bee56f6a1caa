// Turns the listings of a walk into readings.
import { causeOf } from '../../base/errors/describe.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath, rebase } from '../../base/files/paths.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import { isProcOrSys, traitsOf } from '../../devices/traits.ts';
import { type Listing, type WalkOptions, walkAll } from '../../devices/walk.ts';
import { addFile, type Reading, startReading } from './reading.ts';

/** A tree to measure. `key` is the caller's path for its top, and the keys of its subfolders extend that. */
export interface Scope extends Place {
  readonly key: string;
  /** That of the top. */
  readonly fileSystem: number | undefined;
  /** Whether other file systems are entered. */
  readonly crosses: boolean;
}

export interface ReadingOptions extends Pick<WalkOptions, 'maxDepth' | 'signal'> {
  readonly listsFiles?: boolean;
  /** Treats every file as having several names. */
  readonly tracksAll?: boolean;
}

/** A top that is a symlink is followed, as a pane that shows it has followed it. */
export async function scopeAt({ device, path }: Place, key: string, crosses: boolean): Promise<Scope> {
  const { fileSystem } = await device.stat(path, { follow: true });
  return { device, path: (await device.realPath?.(path)) ?? path, key, fileSystem, crosses };
}

/** Whether a folder counts. The sizes in /proc and /sys are made up, so those never do. */
export function isInScope(
  folder: Place,
  stat: Stat | undefined,
  scope: Pick<Scope, 'fileSystem' | 'crosses'>,
) {
  if (stat?.fileSystem === scope.fileSystem) return true;
  return scope.crosses && traitsOf(folder).then((traits) => !isProcOrSys(traits));
}

/** Why a folder, or something in it, could not be read. What has vanished is no problem. */
export function problemOf({ errors, entries }: Listing): string | undefined {
  const isProblem = (error: unknown) => error !== undefined && !isMissing(error);
  const error = errors.find(isProblem) ?? entries.find((entry) => isProblem(entry.error))?.error;
  return error === undefined ? undefined : causeOf(error);
}

/** A reading of each of these folders, then of those under them that count. Each comes after its parent. */
export async function* readFolders(
  scope: Scope,
  keys: readonly string[],
  { listsFiles = false, tracksAll = false, maxDepth, signal }: ReadingOptions,
): AsyncIterable<readonly Reading[]> {
  const { device } = scope;
  const tops = new Map<string, Stat>();
  const unentered = await mapLimited(keys, CALLS_AT_ONCE, async (key) => {
    const path = rebase(key, scope.key, scope.path);
    const reading = startReading(key, listsFiles);
    try {
      const stat = await device.stat(path);
      if (stat.kind === 'folder') {
        reading.isForeign = !(await isInScope({ device, path }, stat, scope));
        if (!reading.isForeign) tops.set(path, stat);
      }
    } catch (error) {
      if (!isMissing(error)) reading.problem = causeOf(error);
    }
    return tops.has(path) ? [] : [reading];
  });
  yield unentered.flat();

  for await (const batch of walkAll(device, [...tops.keys()], {
    signal,
    maxDepth,
    stats: 'all',
    sumsFiles: !listsFiles && !tracksAll,
    enters: (folder) => isInScope(folder, folder.entry.stat, scope),
  })) {
    yield batch.map((listing) => {
      const { path, entry } = listing.folder;
      const reading = startReading(rebase(path, scope.path, scope.key), listsFiles);
      return fill(reading, listing, entry?.stat ?? tops.get(path), tracksAll);
    });
  }
}

function fill(reading: Reading, listing: Listing, own: Stat | undefined, tracksAll: boolean): Reading {
  const { folder, entries, errors, sum } = listing;
  if (errors.some(isMissing)) return reading;
  reading.problem = problemOf(listing);
  reading.size = (own?.size ?? 0) + (sum?.size ?? 0);
  reading.allocated = (own?.allocated ?? own?.size ?? 0) + (sum?.allocated ?? 0);
  reading.files = sum?.files ?? 0;
  reading.largest = sum?.largest ?? 0;
  for (const { name, id = name, stat } of entries) {
    if (stat?.kind === 'folder') reading.folders.push(id);
    else if (stat) {
      const { kind, size, allocated = size, hardLinks = 1 } = stat;
      const identity = tracksAll || hardLinks > 1 ? identityOf(folder, id, stat) : '';
      addFile(reading, id, { kind, size, allocated, identity });
    }
  }
  return reading;
}

function identityOf({ device, path: folder }: Place, id: string, { identity }: Stat): string {
  const path = joinPath(folder, id);
  const target = device.references?.at(path) ?? { handle: device.handle, path };
  return target.handle + (identity ?? target.path);
}
