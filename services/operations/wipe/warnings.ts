import { joinPath, upwardsFrom } from '../../base/files/paths.ts';
import { formatCount, formatNumber, formatSize } from '../../base/text/quantities.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import { isRemote, type Reference } from '../../devices/result-set/reference.ts';
import { traitsOf, whyNotOverwrite } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { isOnFlash } from '../../system/mounts/flash.ts';
import { listMounts, type Mount } from '../../system/mounts/mounts.ts';
import { listOpenFiles, type OpenFile } from '../../system/processes/open-files.ts';
import { collectParents, groupByFileSystem, linkedElsewhere } from './chosen.ts';
import type { WipeChoice } from './job.ts';
import { spellingsOf, type WipePlan } from './plan.ts';

/** What the user should know before confirming, as sentences. */
export interface WipeWarnings {
  /** Groups of duplicates that would lose every copy. */
  readonly lastCopies: readonly string[];
  readonly heldOpen: readonly string[];
  readonly overwriting: OverwritingDoubts;
}

export interface OverwritingDoubts {
  /** For a named mode: the mounts where overwriting does no good, or may do harm. */
  readonly unsound: readonly string[];
  /** For the default mode: that it unlinks on those mounts. */
  readonly unlinked: readonly string[];
  /** For any mode that overwrites. */
  readonly others: readonly string[];
  readonly isSoundAnywhere: boolean;
}

const MOST_NAMED = 3;

export async function findWarnings(
  workspace: Workspace,
  plan: WipePlan,
  signal?: AbortSignal,
): Promise<WipeWarnings> {
  const tops = new Set<string>();
  for (const { folder, entries } of plan.parents)
    for (const place of entries.flatMap((entry) => spellingsOf(plan, folder, entry)))
      tops.add(locationOf(place));
  const isChosen = (handle: string, path: string) =>
    [...upwardsFrom(path)].some((at) => tops.has(handle + at));
  const doubts = await doubtOverwriting(groupByFileSystem(plan.parents).map(([{ folder }]) => folder));
  const holders = await nameHolders((path) => isChosen('', path), signal);
  const caveat = 'Space in an open file may not come back until its process ends.';
  return {
    lastCopies: await lastCopies(workspace, (copy) => isChosen(copy.handle, copy.path)),
    heldOpen: holders.length > 0 ? [...holders, caveat] : [],
    overwriting: { ...doubts, others: [...doubts.others, ...otherLinks(plan)] },
  };
}

/** What a user who is about to overwrite files in these folders should know. */
export async function doubtOverwriting(folders: readonly Place[]): Promise<OverwritingDoubts> {
  const onDisk = (place: Place): Place => (place.device.container ? onDisk(place.device.container) : place);
  const mounts = await listMounts();
  const [unsound, unlinked, others] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let isSoundAnywhere = false;
  for (const folder of folders) {
    const isInContainer = folder.device.container !== undefined;
    const traits = await traitsOf(onDisk(folder));
    const where = onDisk(folder).device.handle + traits.mount;
    const why = isInContainer ? undefined : whyNotOverwrite(traits);
    const mount = mounts.find(({ path }) => path === where);
    const doubt = why ?? traits.whyOverwritingMisses ?? (mount && (await doubtMedium(mount)));
    if (doubt) (why ? unsound : others).add(`Overwriting cannot be trusted on ${where}: ${doubt}.`);
    if (why) unlinked.add(`Files on ${where} will be unlinked, not overwritten: ${why}.`);
    else isSoundAnywhere = true;
  }
  return { unsound: [...unsound], unlinked: [...unlinked], others: [...others], isSoundAnywhere };
}

/** Why a wipe of the free space at this folder may leave old content readable. */
export async function doubtFilling(folder: Place): Promise<string[]> {
  const traits = await traitsOf(folder);
  const mount = (await listMounts()).find(({ path }) => path === traits.mount);
  const doubt = traits.whyOverwritingMisses ?? (mount && (await doubtMedium(mount)));
  return doubt ? [`Overwriting cannot be trusted on ${traits.mount}: ${doubt}.`] : [];
}

async function doubtMedium(mount: Mount): Promise<string | undefined> {
  if (/fuse/.test(mount.type)) return 'the program behind this FUSE mount decides what is kept';
  return (await isOnFlash(mount)) ? 'flash storage writes new data elsewhere and keeps the old' : undefined;
}

/** The mode that a form starts with. Where the configured one would only unlink, choosing it must mean more. */
export function modeToOffer(doubts: OverwritingDoubts, configured: WipeMode): WipeMode {
  return doubts.isSoundAnywhere || doubts.unsound.length === 0 || configured === 'none'
    ? configured
    : 'unlink';
}

/** The sentences that apply to a choice. */
export function describeDoubts(doubts: OverwritingDoubts, { mode, isDefaultMode }: WipeChoice): string[] {
  const overwrites = passCount(mode) > 0;
  const ofMounts = isDefaultMode ? doubts.unlinked : doubts.unsound;
  return overwrites ? [...ofMounts, ...doubts.others] : [];
}

/** Who holds a file open at or under these places, for a move that is to wipe them. */
export async function holdersOf(places: readonly Place[], signal?: AbortSignal): Promise<string[]> {
  const { folderOf } = collectParents();
  const paths = new Set<string>();
  for (const place of places.filter(({ device }) => device.handle === ''))
    paths.add(joinPath((await folderOf(place).catch(() => undefined))?.path ?? '', nameOf(place)));
  if (paths.size === 0) return [];
  const named = await nameHolders((path) => [...upwardsFrom(path)].some((at) => paths.has(at)), signal);
  return named.length > 0 ? [...named, 'What a process writes to a file after its move is lost.'] : [];
}

async function nameHolders(isChosen: (path: string) => boolean, signal?: AbortSignal): Promise<string[]> {
  const files = await listOpenFiles({ signal, wanted: (path, isDeleted) => !isDeleted && isChosen(path) });
  // A server's workers all hold the same log, and would crowd out the other files.
  const byPath = new Map<string, { first: OpenFile; pids: Set<number> }>();
  for (const file of files.filter(({ pid }) => pid !== process.pid)) {
    const held = byPath.get(file.path) ?? { first: file, pids: new Set() };
    byPath.set(file.path, held);
    held.pids.add(file.pid);
  }
  const named = [...byPath.values()].slice(0, MOST_NAMED).map(({ first, pids }) => {
    const holds = pids.size > 1 ? `and ${formatNumber(pids.size - 1)} more hold` : 'holds';
    return `${first.command} (pid ${first.pid}) ${holds} ${first.path} (${formatSize(first.size)}) open.`;
  });
  if (byPath.size > MOST_NAMED)
    named.push(`${formatCount(byPath.size - MOST_NAMED, 'more file')} held open.`);
  return named;
}

function otherLinks({ parents }: WipePlan): string[] {
  const count = linkedElsewhere(parents).files;
  return count > 0
    ? [`${formatCount(count, 'file')} with other hard links will be unlinked, not overwritten.`]
    : [];
}

async function lastCopies(workspace: Workspace, isChosen: (copy: Reference) => boolean): Promise<string[]> {
  async function survives(copy: Reference): Promise<boolean> {
    if (isRemote(copy) || isChosen(copy)) return false;
    // One in a vault that is closed now is taken to be there still.
    const found = workspace.find(copy.handle)?.stat(copy.path);
    return found?.then(Boolean, () => false) ?? true;
  }
  const lost = new Set<string>();
  for (const copies of workspace.devices().flatMap(groupsOf)) {
    const chosen = copies.find(isChosen);
    if (chosen && !(await Promise.all(copies.map(survives))).includes(true))
      lost.add(chosen.handle + chosen.path);
  }
  const [first] = lost;
  if (first === undefined) return [];
  const more = lost.size > 1 ? `, and of ${formatCount(lost.size - 1, 'more duplicate')}` : '';
  return [`No copy will be left: this wipes every copy of ${first}${more}.`];
}

function groupsOf({ references }: Device): Reference[][] {
  const groups = new Map<number, Reference[]>();
  for (const reference of references?.all() ?? []) {
    if (reference.group === undefined) continue;
    const copies = groups.get(reference.group) ?? [];
    groups.set(reference.group, copies);
    copies.push(reference);
  }
  return [...groups.values()];
}
