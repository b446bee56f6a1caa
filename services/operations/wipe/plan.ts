import { isCancellation, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { isWithin, joinPath, upwardsFrom } from '../../base/files/paths.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import type { Device, Place } from '../../devices/device.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import { refuseGuess } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { compileRules, hasRules, type Rules } from '../find/rules.ts';
import { type ChosenEntry, collectParents, countEntries, type Parent } from './chosen.ts';
import { checkChangeable, type Guards, loadGuards } from './guards.ts';
import { type Start, select } from './select.ts';

/** Exactly what a wipe will destroy. Making one changes nothing. */
export interface WipePlan {
  readonly parents: readonly Parent[];
  readonly files: number;
  readonly folders: number;
  readonly bytes: number;
  /** On the medium. */
  readonly allocated: number;
  /** Every device that was looked at, also where nothing goes from it. */
  readonly devices: readonly Device[];
  readonly byRules: boolean;
  readonly throughReferences: boolean;
  /** By location, what was chosen and cannot be wiped. */
  readonly refused: ReadonlyMap<string, unknown>;
  /** By real location, the paths through symlinks by which places were named. */
  readonly spellings: ReadonlyMap<string, readonly string[]>;
}

export interface PlanOptions {
  /** They look under the folders that are named, which themselves stay. */
  readonly rules?: Rules;
  readonly signal?: AbortSignal;
  onSeen?(count: number): void;
}

export async function planWipe(
  workspace: Workspace,
  places: readonly Place[],
  { rules, signal, onSeen = () => {} }: PlanOptions = {},
): Promise<WipePlan> {
  // Staying on one file system is what every wipe does. It selects nothing, and must not lift a guard.
  const byRules = hasRules({ ...rules, oneFileSystem: false });
  const collected = collectParents();
  const devices = new Set(places.map(({ device }) => device));
  const guards = new Map<Device, Guards>();
  const taken = new Map<string, { folder: Place; entry: ChosenEntry }>();
  const refused = new Map<string, unknown>();
  const spellings = new Map<string, string[]>();
  const folderStats = new Map<Place, Promise<Stat>>();
  // Unlike a search, a wipe excludes what was named too: `wipe * --exclude keep` must spare that folder.
  const excludes = compileRules({ excludes: rules?.excludes, matchCase: rules?.matchCase });
  const take = (folder: Place, entry: ChosenEntry) =>
    void taken.set(locationOf(childOf(folder, entry)), { folder, entry });
  const leave = (place: Place, error: unknown): undefined => {
    if (isCancellation(error)) throw error;
    refused.set(locationOf(place), error);
  };

  async function startAt(named: Place, target: Place): Promise<Start | undefined> {
    const { device } = target;
    const { checkStart, isMountPoint } = guards.get(device) as Guards;
    const folder = await collected.folderOf(target);
    const isRoot = target.path === '/';
    const place = isRoot ? target : childOf(folder, { name: nameOf(target) });
    if (place.path !== target.path)
      spellings.set(locationOf(place), [...(spellings.get(locationOf(place)) ?? []), target.path]);
    const stat = await device.stat(place.path);
    if (!isRoot && !excludes.matchesEntry({ name: nameOf(place), kind: stat.kind })) return undefined;
    await checkStart(place, stat, !byRules);
    if (!folderStats.has(folder)) folderStats.set(folder, device.stat(folder.path));
    const isTop = isMountPoint(place, stat, await (folderStats.get(folder) as Promise<Stat>)) || isRoot;
    if (isTop && stat.kind !== 'folder') throw refusal('This file is a mount point. Unmount it first.');
    const isSearched = byRules && target === named && stat.kind === 'folder';
    return { place, stat, parent: isTop || isSearched ? undefined : folder };
  }

  // One at a time, since reaching a target may ask for a password.
  const targets: [named: Place, target: Place][] = [];
  for (const named of places.flatMap(entriesOfSet)) {
    try {
      signal?.throwIfAborted();
      refuseGuess(named);
      const target = await workspace.target(named);
      devices.add(target.device);
      checkChangeable(workspace, target);
      if (!guards.has(target.device)) guards.set(target.device, await loadGuards(workspace, target.device));
      targets.push([named, target]);
    } catch (error) {
      leave(named, error);
    }
  }
  const starts = await mapLimited(targets, CALLS_AT_ONCE, ([named, target]) => {
    signal?.throwIfAborted();
    onSeen(1);
    return startAt(named, target).catch((error) => leave(named, error));
  });
  for (const [device, ownGuards] of guards) {
    const own = starts.filter((start): start is Start => start?.place.device === device);
    await select(device, own, { guards: ownGuards, rules, byRules, signal, take, leave, onSeen });
  }

  const isTaken = ({ device, path }: Place) =>
    [...upwardsFrom(path)].some((at) => taken.has(device.handle + at));
  await mapLimited([...taken.values()], CALLS_AT_ONCE, async ({ folder, entry }) => {
    if (!isTaken(folder)) await collected.add(folder, entry).catch((error) => leave(folder, error));
  });
  const parents = await collected.all();
  const throughReferences = places.some(({ device }) => device.references);
  return {
    parents,
    ...countEntries(parents),
    devices: [...devices],
    byRules,
    throughReferences,
    refused,
    spellings,
  };
}

/** A result set as a whole stands for its entries. */
export function entriesOfSet(place: Place): Place[] {
  const { references } = place.device;
  return references && place.path === '/'
    ? references.all().map((reference) => childOf(place, reference))
    : [place];
}

/** The place, and the paths through symlinks by which it or something in it was named. */
export function spellingsOf(
  { spellings }: Pick<WipePlan, 'spellings'>,
  folder: Place,
  entry: ChosenEntry,
): Place[] {
  const place = childOf(folder, entry);
  const { device, path } = place;
  const paths = new Set([path]);
  for (const above of spellings.size > 0 ? upwardsFrom(path) : []) {
    for (const spelled of spellings.get(device.handle + above) ?? [])
      paths.add(above === path ? spelled : joinPath(spelled, path.slice(above.length + 1)));
  }
  for (const [real, spelled] of entry.children ? spellings : [])
    if (isWithin(real, locationOf(place))) for (const one of spelled) paths.add(one);
  return Array.from(paths, (one) => ({ device, path: one }));
}
