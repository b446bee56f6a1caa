import type { Device, Place } from '../devices/device.ts';
import { locationOf } from '../devices/place.ts';
import { isRemote, type Reference } from '../devices/result-set/reference.ts';
import type { Workspace } from '../devices/workspace.ts';
import { isOnFlash } from '../system/flash.ts';
import { listMounts, type Mount, mountOf } from '../system/mounts.ts';
import { listOpenFiles, type OpenFile } from '../system/open-files.ts';
import { formatCount, formatNumber, formatSize } from '../text/quantities.ts';
import { everyEntry, upwardsFrom } from './doomed.ts';
import { spellingsOf, type WipePlan } from './plan.ts';

/** What the user should know before confirming, as sentences. */
export interface WipeWarnings {
  /** Groups of duplicates that would lose every copy. */
  readonly lastCopies: readonly string[];
  readonly heldOpen: readonly string[];
  /** These matter only to a mode that overwrites. */
  readonly overwriting: readonly string[];
}

const WRITES_ELSEWHERE = /^(btrfs|zfs|bcachefs|f2fs|nilfs2?|apfs|ubifs|jffs2|overlay(fs)?)$/;
const REMOTE = /^(nfs\d?|cifs|smb\w*|9p|ceph|afs|afpfs|glusterfs|lustre|gpfs|virtiofs|vboxsf|drvfs|webdav)$/;
const MOST_NAMED = 3;

export async function findWarnings(
  workspace: Workspace,
  plan: WipePlan,
  signal?: AbortSignal,
): Promise<WipeWarnings> {
  const tops = new Set<string>();
  for (const { folder, entries } of plan.sites)
    for (const place of entries.flatMap((entry) => spellingsOf(plan, folder, entry)))
      tops.add(locationOf(place));
  const isDoomed = (handle: string, path: string) =>
    [...upwardsFrom(path)].some((at) => tops.has(handle + at));
  return {
    lastCopies: await lastCopies(workspace, (copy) => isDoomed(copy.handle, copy.path)),
    heldOpen: await heldOpen((path) => isDoomed('', path), signal),
    overwriting: [...(await doubtOverwriting(plan.sites.map(({ folder }) => folder))), ...otherLinks(plan)],
  };
}

/** Why overwriting in these folders may leave the old content readable. Their paths must be free of symlinks. */
export async function doubtOverwriting(folders: readonly Place[]): Promise<string[]> {
  const onDisk = (place: Place): Place => (place.device.container ? onDisk(place.device.container) : place);
  const mounts = await listMounts();
  const doubts: string[] = [];
  for (const mount of new Set(folders.map((folder) => mountOf(onDisk(folder).path, mounts)))) {
    const reason = mount && (await reasonToDoubt(mount));
    if (reason) doubts.push(`Overwriting cannot be trusted on ${mount.path}: ${reason}.`);
  }
  return doubts;
}

async function reasonToDoubt(mount: Mount): Promise<string | undefined> {
  const { type } = mount;
  if (WRITES_ELSEWHERE.test(type)) return `${type} writes new data elsewhere and keeps the old`;
  if (REMOTE.test(type)) return `the server behind this ${type} mount decides what is kept`;
  if (/fuse/.test(type)) return 'the program behind this FUSE mount decides what is kept';
  return (await isOnFlash(mount)) ? 'flash storage writes new data elsewhere and keeps the old' : undefined;
}

async function heldOpen(isDoomed: (path: string) => boolean, signal?: AbortSignal): Promise<string[]> {
  const files = await listOpenFiles({ signal, wanted: (path, isDeleted) => !isDeleted && isDoomed(path) });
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
  return named.length > 0
    ? [...named, 'Space in an open file may not come back until its process ends.']
    : [];
}

function otherLinks({ sites }: WipePlan): string[] {
  const unchosen = new Map<string | undefined, number>();
  for (const { entry } of everyEntry(sites)) {
    if (entry.kind === 'file' && entry.hardLinks > 1)
      unchosen.set(entry.identity, (unchosen.get(entry.identity) ?? entry.hardLinks) - 1);
  }
  const count = [...unchosen.values()].filter((links) => links > 0).length;
  return count > 0
    ? [`${formatCount(count, 'file')} with other hard links will be unlinked, not overwritten.`]
    : [];
}

async function lastCopies(workspace: Workspace, isDoomed: (copy: Reference) => boolean): Promise<string[]> {
  async function survives(copy: Reference): Promise<boolean> {
    if (isRemote(copy) || isDoomed(copy)) return false;
    // One in a vault that is closed now is taken to be there still.
    const found = workspace.find(copy.handle)?.stat(copy.path);
    return found?.then(Boolean, () => false) ?? true;
  }
  const lost = new Set<string>();
  for (const copies of workspace.devices().flatMap(groupsOf)) {
    const doomed = copies.find(isDoomed);
    if (doomed && !(await Promise.all(copies.map(survives))).includes(true))
      lost.add(doomed.handle + doomed.path);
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
