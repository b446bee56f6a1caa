// Finds the file that an entry most likely means, where none is at the path that it gives.
import { homedir } from 'node:os';
import { posix } from 'node:path';
import type { Entry } from '../../../base/files/entry.ts';
import { joinPath, upwardsFrom } from '../../../base/files/paths.ts';
import type { Device } from '../../device.ts';
import type { Workspace } from '../../workspace.ts';
import type { Target } from '../reference.ts';
import type { Reading } from './parser.ts';
import type { PlaylistFolder } from './urls.ts';

const MAX_DEPTH = 64;

const fold = (name: string) => name.normalize('NFC').toLowerCase();

/** Gives the files whose path is the target's but for case and the composition of accents. It opens no device. */
export function createLooseFinder(
  workspace: Workspace,
): (target: Target, mayBeFolder?: boolean) => Promise<Target[]> {
  const listings = new Map<string, Promise<Map<string, Entry[]>>>();
  const folders = new Map<string, Promise<string[]>>();

  function once<T>(known: Map<string, T>, key: string, make: () => T): T {
    return (known.has(key) ? known : known.set(key, make())).get(key) as T;
  }

  async function byFoldedName(device: Device, folder: string) {
    const entries = new Map<string, Entry[]>();
    for (const entry of await device.list(folder).catch(() => []))
      once(entries, fold(entry.name), () => []).push(entry);
    return entries;
  }

  async function pathsLike(
    device: Device,
    path: string,
    isWanted: (entry: Entry) => boolean,
  ): Promise<string[]> {
    const paths: string[] = [];
    for (const folder of await foldersLike(device, posix.dirname(path))) {
      const entries = await once(listings, device.handle + folder, () => byFoldedName(device, folder));
      const alike = entries.get(fold(posix.basename(path))) ?? [];
      paths.push(...alike.filter(isWanted).map(({ name }) => joinPath(folder, name)));
    }
    return paths;
  }

  function foldersLike(device: Device, path: string): Promise<string[]> {
    return once(folders, device.handle + path, async () => {
      // Most lost files lie under one lost folder, so that is asked for only once.
      if (path !== '/' && (await foldersLike(device, posix.dirname(path))).length === 0) return [];
      const stat = await device.stat(path, { follow: true }).catch(() => undefined);
      if (stat?.kind === 'folder') return [path];
      return path === '/' ? [] : pathsLike(device, path, ({ kind }) => kind !== 'file');
    });
  }

  return async ({ handle, path }, mayBeFolder = false) => {
    const device = workspace.find(handle);
    if (!device || device.references || path.split('/').length > MAX_DEPTH) return [];
    return (await pathsLike(device, path, ({ kind }) => mayBeFolder || kind !== 'folder')).map((found) => ({
      handle,
      path: found,
    }));
  };
}

/** The guess is made only where exactly one file fits. */
export function createGuesser(workspace: Workspace, folder: PlaylistFolder) {
  const findLoosely = createLooseFinder(workspace);
  const tilde = joinPath(folder.path, '~/');

  const roots = new Map<string, Promise<string[]>>();

  async function rootsHolding(name: string): Promise<string[]> {
    const above = [...upwardsFrom(folder.path)];
    const found = await Promise.all(
      above.map((root) => findLoosely({ handle: folder.handle, path: joinPath(root, name) }, true)),
    );
    return above.filter((_, at) => found[at]?.length);
  }

  async function placesFor(missing: Reading): Promise<Target[]> {
    const { handle, path, isRelative } = missing;
    if (isRelative) {
      return path.startsWith(tilde)
        ? [missing, { handle: '', path: joinPath(homedir(), path.slice(tilde.length)) }]
        : [missing];
    }
    if (handle !== '' && handle !== folder.handle) return [missing];
    // What was the root of a drive or a stick is now some folder above the list.
    const rooted = path.replace(/^\/([a-z]:\/)?/i, '');
    const top = rooted.split('/', 1)[0] ?? '';
    if (!roots.has(top)) roots.set(top, rootsHolding(top));
    return [
      missing,
      ...((await roots.get(top)) ?? []).map((root) => ({
        handle: folder.handle,
        path: joinPath(root, rooted),
      })),
    ];
  }

  return async (missing: Reading): Promise<Reading | undefined> => {
    const found = (await Promise.all((await placesFor(missing)).map((place) => findLoosely(place)))).flat();
    const [first] = found;
    const isOnly = first && found.every(({ handle, path }) => handle === first.handle && path === first.path);
    return isOnly ? { ...first, isRelative: missing.isRelative } : undefined;
  };
}
