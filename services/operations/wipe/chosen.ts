// What a wipe has chosen: trees of entries, each tree under a parent folder that stays.
import { posix } from 'node:path';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';

/** An entry as it was when it was chosen, and how far the wipe has got with it. */
export interface ChosenEntry {
  readonly name: string;
  readonly kind: EntryKind;
  readonly identity: string | undefined;
  readonly size: number;
  /** Its share of the bytes that the file takes on the medium, if it has several names. */
  readonly allocated: number;
  readonly mtimeMs: number;
  readonly ctimeMs: number | undefined;
  readonly hardLinks: number;
  /** Of a folder: all that is in it. */
  readonly children: readonly ChosenEntry[] | undefined;
  /** The one that it has, or is to get. */
  randomName: string | undefined;
  isRenamed: boolean;
  /** From `begun` on, the content is no longer whole. `vanished`: something else took it. */
  state: 'whole' | 'begun' | 'erased' | 'unlinked' | 'vanished';
  /** Noted when it is begun. 0 where the file system keeps none. */
  birthtimeMs: number | undefined;
}

/** A folder that stays, and the entries that go from it. Its path is free of symlinks. */
export interface Parent {
  readonly folder: Place;
  readonly identity: string | undefined;
  readonly traits: Traits;
  readonly entries: readonly ChosenEntry[];
}

export function chooseEntry(name: string, stat: Stat, children?: readonly ChosenEntry[]): ChosenEntry {
  const { kind, identity, size, mtimeMs, ctimeMs, hardLinks = 1 } = stat;
  return {
    name,
    kind,
    identity,
    size,
    allocated: (stat.allocated ?? size) / (kind === 'folder' ? 1 : Math.max(1, hardLinks)),
    mtimeMs,
    ctimeMs,
    hardLinks,
    children,
    randomName: undefined,
    isRenamed: false,
    state: 'whole',
    birthtimeMs: undefined,
  };
}

export function currentName({ name, randomName, isRenamed }: ChosenEntry): string {
  return isRenamed && randomName ? randomName : name;
}

export const remains = ({ state }: ChosenEntry) => state === 'whole' || state === 'begun';

/**
 * Every entry with its folder, under the original names, each folder before its content.
 * Stays out of the folders that `enters` turns down.
 */
export function* everyEntry(
  parents: readonly Pick<Parent, 'folder' | 'entries'>[],
  enters = (_: ChosenEntry) => true,
): Iterable<{ readonly entry: ChosenEntry; readonly folder: Place }> {
  const pending = parents.toReversed().map(({ folder, entries }) => ({ folder, rest: entries.values() }));
  for (let top = pending.at(-1); top; top = pending.at(-1)) {
    const entry: ChosenEntry | undefined = top.rest.next().value;
    if (!entry) pending.pop();
    else {
      yield { entry, folder: top.folder };
      if (entry.children && enters(entry))
        pending.push({ folder: childOf(top.folder, entry), rest: entry.children.values() });
    }
  }
}

/** Several times quicker than `everyEntry`, for a caller that needs neither paths nor order. False stays out of a folder. */
export function forEachEntry(
  parents: readonly Pick<Parent, 'entries'>[],
  take: (entry: ChosenEntry) => unknown,
): void {
  const pending = parents.map(({ entries }) => entries);
  for (let entries = pending.pop(); entries; entries = pending.pop()) {
    entries.forEach((entry) => {
      if (take(entry) !== false && entry.children) pending.push(entry.children);
    });
  }
}

/** Of what remains. */
export function countEntries(parents: readonly Pick<Parent, 'entries'>[]) {
  const total = { files: 0, folders: 0, bytes: 0, allocated: 0 };
  forEachEntry(parents, (entry) => {
    if (!remains(entry)) return false;
    if (entry.kind === 'folder') total.folders++;
    else total.files++;
    if (entry.kind === 'file') total.bytes += entry.size;
    total.allocated += entry.allocated;
    return true;
  });
  return total;
}

/** The chosen files that keep a name which was not chosen: their bytes, and the chosen names' share of those. */
export function linkedElsewhere(parents: readonly Parent[]) {
  const linked = new Map<string, { readonly entry: ChosenEntry; names: number }>();
  forEachEntry(parents, (entry) => {
    if (entry.kind === 'file' && entry.hardLinks > 1)
      linked.set(linkKeyOf(entry), { entry, names: (linked.get(linkKeyOf(entry))?.names ?? 0) + 1 });
  });
  const total = { files: 0, allocated: 0, share: 0 };
  for (const { entry, names } of linked.values()) {
    if (names >= entry.hardLinks) continue;
    total.files++;
    total.allocated += entry.allocated * entry.hardLinks;
    total.share += entry.allocated * names;
  }
  return total;
}

/** Equal for the names of one file. Without identities, also for files that merely look alike. */
export const linkKeyOf = ({ identity, size, mtimeMs }: ChosenEntry) => identity ?? `${size} ${mtimeMs}`;

export function groupByFileSystem(parents: readonly Parent[]): [Parent, ...Parent[]][] {
  const groups = new Map<string, [Parent, ...Parent[]]>();
  for (const parent of parents) {
    const key = parent.folder.device.handle + parent.traits.mount;
    if (!groups.get(key)?.push(parent)) groups.set(key, [parent]);
  }
  return [...groups.values()];
}

/** Gathers entries under their parents, asking about each folder only once. Many calls may be under way. */
export function collectParents() {
  const realFolders = new Map<string, Promise<Place>>();
  const fileSystems = new Map<string, Promise<Traits>>();
  const asked = new Map<string, Promise<Parent & { entries: ChosenEntry[] }>>();

  function remember<T>(known: Map<string, T>, key: string, find: () => T): T {
    if (!known.has(key)) known.set(key, find());
    return known.get(key) as T;
  }

  async function newParent(folder: Place) {
    const { identity, fileSystem = folder.path } = await folder.device.stat(folder.path);
    const traits = await remember(fileSystems, `${fileSystem}\0${folder.device.handle}`, () =>
      traitsOf(folder),
    );
    return { folder, identity, traits, entries: [] };
  }

  return {
    /** The folder that holds `place`, with every symlink on the way to it resolved. */
    folderOf({ device, path }: Place): Promise<Place> {
      const above = posix.dirname(path);
      const resolve = async () => ({ device, path: (await device.realPath?.(above)) ?? above });
      return remember(realFolders, device.handle + above, resolve);
    },
    async add(folder: Place, entry: ChosenEntry): Promise<void> {
      (await remember(asked, locationOf(folder), () => newParent(folder))).entries.push(entry);
    },
    async all(): Promise<Parent[]> {
      const results = await Promise.allSettled(asked.values());
      return results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
    },
  };
}
