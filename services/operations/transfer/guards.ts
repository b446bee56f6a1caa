import { posix } from 'node:path';
import { type Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath, upwardsFrom } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf, parentOf } from '../../devices/place.ts';
import { type Comparer, createComparer } from '../../devices/same-place.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { Destination } from './destination.ts';
import type { SourceEntry } from './entries.ts';
import { lineageOf, realPlace } from './real-paths.ts';
import type { Selection } from './request.ts';
import type { Run } from './run.ts';
import type { Root } from './sources.ts';
import { createPathSet } from './written-paths.ts';

/** They refuse where going on would lose data or never end. */
export interface Guards {
  checkRoot(root: Root): void;
  /** Returned, not thrown, so that it can be reported without a question. */
  refusalOf(entry: SourceEntry): Failure | undefined;
  /**
   * By their roots, why some of these trees must not be copied: a second mount leads from them to the target.
   * The target folder must exist by now.
   */
  findSelfCopies(trees: ReadonlyMap<SourceEntry, readonly SourceEntry[]>): Promise<Map<SourceEntry, Failure>>;
  isSameFolder(target: Place, source: Place): Promise<boolean>;
  checkOverwrite(entry: SourceEntry, target: Place, existing: Stat): Promise<void>;
}

const keyOf = ({ device, path }: Place, stat: Stat) => `${device.handle}\0${stat.identity ?? path}`;

/** The keys of `place` and of the folders above it on its device, however they are reached. */
async function keysFrom(place: Place): Promise<string[]> {
  const keys: string[] = [];
  for (let at: Place | undefined = place; at?.device === place.device; at = parentOf(at)) {
    at = (await unlessMissing(realPlace(at))) ?? at;
    const stat = await unlessMissing(at.device.stat(at.path));
    if (stat) keys.push(keyOf(at, stat));
  }
  return keys;
}

async function containerKeys(device: Device): Promise<string[]> {
  const file = device.container;
  if (!file) return [];
  const stat = await unlessMissing(file.device.stat(file.path, { follow: true }));
  return [...(stat ? [keyOf(file, stat)] : []), ...(await containerKeys(file.device))];
}

const folderOf = ({ device, path }: Place): Place => ({ device, path: posix.dirname(path) });

/** The key of what a symlink leads to. That of the entry itself if it is no symlink, or leads nowhere. */
async function followedKey(place: Place, own: Stat): Promise<string> {
  const follow = () => place.device.stat(place.path, { follow: true }).catch(() => own);
  return keyOf(place, own.kind === 'link' ? await follow() : own);
}

/** Gives the test of whether an entry at the target is a source, or lies in one, by whatever mount or spelling. */
function createSourceTest(roots: readonly Root[], top: Place, comparer: Comparer) {
  const { device } = top;
  const paths = createPathSet(device);
  const begun = new Map<string, Promise<void>>();
  const holders = new Map<string, { place: Place; names: string[] }>();
  function expect(place: Place, name: string): void {
    const holder = holders.get(locationOf(place)) ?? { place, names: [] };
    holders.set(locationOf(place), holder);
    holder.names.push(name);
  }

  async function findHolders(): Promise<void> {
    for (const { source, stat, contentsOnly, spelling } of roots) {
      if (source.device === device) paths.add(spelling.slice(device.handle.length));
      expect(folderOf(source), posix.basename(source.path));
      // The folder above the top of a mount is not the one that holds it on the other side.
      const isTop =
        stat.kind === 'folder' && (contentsOnly || (await traitsOf(source)).mount === source.path);
      if (isTop) expect(source, '.');
    }
  }

  async function examine(folder: Place): Promise<void> {
    for (const { names } of await comparer.sameFolders(folder, [...holders.values()])) {
      const { path } = await realPlace(folder);
      for (const name of names) paths.add(posix.join(path, name));
    }
  }

  /** Whoever asks meanwhile waits for the same work. What has failed is tried again. */
  function once(key: string, work: () => Promise<void>): Promise<void> {
    const forget = (error: unknown) => {
      begun.delete(key);
      throw error;
    };
    if (!begun.has(key)) begun.set(key, work().catch(forget));
    return begun.get(key) as Promise<void>;
  }

  return async (target: Place): Promise<boolean> => {
    await once('holders', findHolders);
    for (const path of upwardsFrom(posix.dirname(target.path))) {
      await once(path, () => examine({ device, path }));
      if (path === top.path) break;
    }
    const real = joinPath((await realPlace(folderOf(target))).path, posix.basename(target.path));
    for (const above of lineageOf(real)) if (await paths.has(above)) return true;
    return false;
  };
}

export async function createGuards(
  { workspace, request }: Run<Selection>,
  roots: readonly Root[],
  { folder }: Destination,
): Promise<Guards> {
  const aroundTarget = new Set(await keysFrom(folder));
  const holdsTarget = new Set(await containerKeys(folder.device));
  const open = workspace.devices().filter((device) => !device.references && !device.oneShot);
  const openFiles = new Set((await Promise.all(open.map(containerKeys))).flat());
  const aroundOpen = new Set<string>();
  for (const { container } of request.move ? open : []) {
    for (const key of container ? await keysFrom(container) : []) aroundOpen.add(key);
  }
  const comparer = createComparer();
  const isSource = createSourceTest(roots, folder, comparer);
  const verb = request.move ? 'moved' : 'copied';

  const intoItself = () => refusal(`This file holds the target, and cannot be ${verb} into itself.`);
  const intoOwnFolder = () => refusal(`A folder cannot be ${verb} into itself. Choose a target outside it.`);

  return {
    isSameFolder: comparer.isSameFolder,

    async findSelfCopies(trees) {
      const refused = new Map<SourceEntry, Failure>();
      const folders = [...trees].flatMap(([root, entries]) =>
        entries.flatMap(({ source: place, stat }) => (stat.kind === 'folder' ? { place, stat, root } : [])),
      );
      for (const { root } of await comparer.sameFolders(folder, folders)) refused.set(root, intoOwnFolder());
      const { container, oneShot } = folder.device;
      if (!container || oneShot) return refused;
      const file = await realPlace(container);
      for (const { root, place } of await comparer.sameFolders(folderOf(file), folders)) {
        const source = { ...place, path: joinPath(place.path, posix.basename(file.path)) };
        if (request.move) refused.set(root, intoItself());
        else holdsTarget.add(keyOf(source, await source.device.stat(source.path)));
      }
      for (const root of trees.keys())
        if (await comparer.isSameEntry(file, root.source)) refused.set(root, intoItself());
      return refused;
    },

    refusalOf({ source, stat }) {
      if (stat.kind === 'other') {
        return refusal(`A pipe, socket or device is never opened, so it was not ${verb}. Use cp -a for it.`);
      }
      return holdsTarget.has(keyOf(source, stat)) ? intoItself() : undefined;
    },

    checkRoot(root) {
      const key = keyOf(root.source, root.stat);
      if (aroundTarget.has(key)) throw intoOwnFolder();
      if (!request.move) return;
      if (holdsTarget.has(key)) throw intoItself();
      if (aroundOpen.has(key)) {
        throw refusal('This is, or holds, an open vault or archive. Close that first, or move the rest.');
      }
      if (!root.source.device.can.change) {
        throw refusal('The source is read-only, so nothing can be moved out of it. Copy it instead.');
      }
    },

    async checkOverwrite({ source, stat }, target, existing) {
      const location = locationOf(target);
      const isSameFile =
        keyOf(source, stat) === (await followedKey(target, existing)) ||
        keyOf(target, existing) === (await followedKey(source, stat)) ||
        keyOf(target, existing) === keyOf(source, stat) ||
        (await comparer.isSameEntry(target, source)) ||
        (stat.kind === 'link' &&
          (await comparer.isSameEntry(target, await realPlace(source).catch(() => source))));
      if (isSameFile) throw refusal(`This is the same file as ${location}. Choose another name.`);
      if (openFiles.has(keyOf(target, existing))) {
        throw refusal('This vault or archive is open, so it was not overwritten. Close it first.', location);
      }
      if (await isSource(target)) {
        throw refusal(`It would overwrite ${location}, which is to be ${verb} too. Keep both instead.`);
      }
    },
  };
}
