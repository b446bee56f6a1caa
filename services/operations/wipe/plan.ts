import { isCancellation, refusal } from '../../base/errors/failure.ts';
import { isWithin, joinPath, upwardsFrom } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { childOf, locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { hasRules, type Rules } from '../find/rules.ts';
import type { Doomed, Site } from './doomed.ts';
import { checkChangeable, loadGuards } from './guards.ts';
import { createSelector } from './select.ts';
import { collectSites } from './sites.ts';
import { countFiles } from './wipe-sites.ts';

/** Exactly what a wipe will destroy. Making one changes nothing. */
export interface WipePlan {
  readonly sites: readonly Site[];
  readonly files: number;
  readonly folders: number;
  readonly bytes: number;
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
  const byRules = rules !== undefined && hasRules({ ...rules, oneFileSystem: false });
  const guards = await loadGuards(workspace);
  const collected = collectSites();
  const taken = new Map<string, { folder: Place; entry: Doomed }>();
  const devices = new Set(places.map(({ device }) => device));
  const refused = new Map<string, unknown>();
  const spellings = new Map<string, string[]>();
  const take = (folder: Place, entry: Doomed) =>
    void taken.set(locationOf(childOf(folder, entry)), { folder, entry });
  const leave = (place: Place, error: unknown) => {
    if (isCancellation(error)) throw error;
    refused.set(locationOf(place), error);
  };
  const select = createSelector({ guards, rules, byRules, signal, take, leave, onSeen });
  const isTaken = ({ device, path }: Place) =>
    [...upwardsFrom(path)].some((at) => taken.has(device.handle + at));

  async function choose(named: Place): Promise<void> {
    const target = await workspace.target(named);
    devices.add(target.device);
    checkChangeable(workspace, target);
    const folder = await collected.folderOf(target);
    const place = target.path === '/' ? target : childOf(folder, { name: nameOf(target) });
    if (place.path !== target.path)
      spellings.set(locationOf(place), [...(spellings.get(locationOf(place)) ?? []), target.path]);
    if (isTaken(place)) return;
    const stat = await place.device.stat(place.path);
    if (select.isExcluded(place, stat)) return;
    guards.checkStart(place, stat, !byRules);
    const isTop =
      place.path === '/' || guards.isMountPoint(place, stat, await folder.device.stat(folder.path));
    if (isTop && stat.kind !== 'folder') throw refusal('This file is a mount point. Unmount it first.');
    const isSearched = byRules && target === named && stat.kind === 'folder';
    if (isTop || isSearched) return select.contentOf(place, stat);
    const entry = await select.itself(place, stat);
    if (entry) take(folder, entry);
  }

  for (const named of places.flatMap(entriesOfSet)) {
    signal?.throwIfAborted();
    await choose(named).catch((error) => leave(named, error));
    onSeen(1);
  }
  for (const { folder, entry } of taken.values()) {
    if (!isTaken(folder)) await collected.add(folder, entry).catch((error) => leave(folder, error));
  }
  const sites = collected.all();
  const throughReferences = places.some(({ device }) => device.references);
  return {
    sites,
    ...countFiles(sites, ({ size }) => size),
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
  entry: Doomed,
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
