// Whether two places are one. Identities answer that where both sides can be trusted. Elsewhere a probe does:
// an empty folder with a random name is made on one side, and looked for on the other.

import { posix } from 'node:path';
import { codeOf, unlessMissing } from '../base/errors/failure.ts';
import type { Stat } from '../base/files/entry.ts';
import { foldName, joinPath, temporaryName } from '../base/files/paths.ts';
import { mapLimited } from '../base/jobs/limit.ts';
import type { Place } from './device.ts';
import { childOf, isSamePlace } from './place.ts';
import { type Traits, traitsOf } from './traits.ts';

export interface KnownFolder {
  readonly place: Place;
  readonly stat?: Stat;
}

const LOOKS_AT_ONCE = 32;

/** Whether two paths that both exist lead to one entry, because the file system ignores how they differ. */
export async function isSpellingOf({ device, path }: Place, otherPath: string): Promise<boolean> {
  if (foldName(path) !== foldName(otherPath)) return false;
  const others = otherPath.split('/');
  let folder = '/';
  for (const [index, name] of path.split('/').entries()) {
    const other = others[index];
    const listed = name === other ? [] : await device.list(folder);
    if (listed.filter((entry) => entry.name === name || entry.name === other).length === 2) return false;
    if (name) folder = joinPath(folder, name);
  }
  return true;
}

/** For a device's `rename`: whether `to` exists only as another spelling of `from`. Inode numbers cannot tell. */
export async function isRespelling(from: string, to: string, namesIn: (folder: string) => Promise<string[]>) {
  if (from === to || posix.dirname(from) !== posix.dirname(to) || foldName(from) !== foldName(to))
    return false;
  const names = [from, to].map((path) => posix.basename(path));
  return (await namesIn(posix.dirname(to))).filter((listed) => names.includes(listed)).length < 2;
}

export type Comparer = ReturnType<typeof createComparer>;

/** It remembers what it has learnt, so it serves one job. A probe is made in the place that is given first. */
export function createComparer() {
  const stats = new Map<string, Promise<Stat | undefined>>();
  const traits = new Map<string, Promise<Traits>>();
  const pairs = new Map<string, Promise<boolean>>();
  const keyOf = ({ device, path }: Place) => `${device.handle}\0${path}`;

  function remember<T>(known: Map<string, T>, key: string, find: () => T): T {
    if (!known.has(key)) known.set(key, find());
    return known.get(key) as T;
  }

  async function describe({ place, stat: given }: KnownFolder) {
    const ask = () => unlessMissing(place.device.stat(place.path, { follow: true }));
    const stat = given ?? (await remember(stats, keyOf(place), ask));
    const fileSystem = `${place.device.handle}\0${stat?.fileSystem}`;
    return stat && { stat, ...(await remember(traits, fileSystem, () => traitsOf(place))) };
  }

  /** Those of `candidates` that are `folder`. */
  async function sameFolders<F extends KnownFolder>(folder: Place, candidates: readonly F[]): Promise<F[]> {
    const own = await describe({ place: folder });
    if (!own) return [];
    const [same, doubtful]: [F[], F[]] = [[], []];
    for (const candidate of candidates) {
      const other = await describe(candidate);
      if (!other) continue;
      const isOneDevice = candidate.place.device === folder.device;
      const hasOwnIdentity = own.stat.identity !== undefined && own.stat.identity === other.stat.identity;
      const isTrusted = isOneDevice && own.aliases === 'same-identity' && other.aliases === 'same-identity';
      if (isSamePlace(folder, candidate.place) || (isOneDevice && hasOwnIdentity)) same.push(candidate);
      else if (!isTrusted && own.aliases !== 'none' && other.aliases !== 'none') doubtful.push(candidate);
    }
    return doubtful.length > 0 ? [...same, ...(await probe(folder, doubtful))] : same;
  }

  function isSameFolder(one: Place, other: Place): Promise<boolean> {
    const find = async () => (await sameFolders(one, [{ place: other }])).length > 0;
    const key = `${keyOf(one)}\0${keyOf(other)}`;
    return remember(pairs, key, find).catch((error) => {
      pairs.delete(key);
      throw error;
    });
  }

  /** Whether both are one name in one folder. Two hard links are two entries. */
  async function isSameEntry(one: Place, other: Place): Promise<boolean> {
    const [folder, otherName] = [posix.dirname(one.path), posix.basename(other.path)];
    return (
      foldName(posix.basename(one.path)) === foldName(otherName) &&
      (await isSameFolder({ ...one, path: folder }, { ...other, path: posix.dirname(other.path) })) &&
      isSpellingOf(one, joinPath(folder, otherName))
    );
  }

  return { sameFolders, isSameFolder, isSameEntry };
}

async function probe<F extends KnownFolder>(folder: Place, candidates: readonly F[]): Promise<F[]> {
  const marker = { name: temporaryName() };
  const { device, path } = childOf(folder, marker);
  try {
    await device.makeFolder(path);
  } catch (error) {
    // Where no marker can be put, nothing else can be put or replaced either.
    if (codeOf(error) === 'EACCES' || codeOf(error) === 'EROFS') return [];
    throw error;
  }
  const holdsMarker = ({ place }: F) =>
    unlessMissing(place.device.stat(childOf(place, marker).path)).catch((error) => {
      if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'ENAMETOOLONG') throw error;
    });
  try {
    const found = await mapLimited(candidates, LOOKS_AT_ONCE, holdsMarker);
    return candidates.filter((_, index) => found[index]);
  } finally {
    await device.destroy(path, { mode: 'unlink' });
  }
}
