import { joinPath } from '../../base/files/paths.ts';
import { type Folder, foldersFrom, makeFolder, raise } from './folder.ts';
import { trackHardLinks } from './hard-links.ts';
import { type Reading, startReading } from './reading.ts';

/** The totals of the folders under one root, kept right as readings come in, in any order and repeatedly. */
export interface UsageTree {
  readonly root: Folder;
  /** In the order of discovery. */
  readonly unread: ReadonlySet<Folder>;
  at(key: string): Folder | undefined;
  /** Replaces what was known of that one level. A reading of a folder that is not in the tree is ignored. */
  record(reading: Reading): void;
  /** Forgets all that is under a folder, and has it read again. */
  reset(folder: Folder): void;
}

export function createUsageTree(rootKey: string): UsageTree {
  const folders = new Map<string, Folder>();
  const unread = new Set<Folder>();
  const setShared = trackHardLinks();

  function discover(key: string, parent?: Folder): Folder {
    const folder = makeFolder(key, parent);
    folders.set(key, folder);
    unread.add(folder);
    raise(folder, { unread: 1 });
    return folder;
  }

  function setOwn(folder: Folder, reading: Reading): void {
    raise(folder, {
      size: reading.size - folder.ownSize,
      allocated: reading.allocated - folder.ownAllocated,
      files: reading.files - folder.ownFiles,
      unread: unread.delete(folder) ? -1 : 0,
      unreadable: Number(reading.problem !== undefined) - Number(folder.problem !== undefined),
    });
    folder.ownSize = reading.size;
    folder.ownAllocated = reading.allocated;
    folder.ownFiles = reading.files;
    folder.largest = reading.largest;
    folder.problem = reading.problem;
    folder.isForeign = reading.isForeign;
    setShared(folder, reading.shared);
  }

  function remove(top: Folder): void {
    for (const folder of foldersFrom(top)) {
      setOwn(folder, NOTHING);
      folders.delete(folder.key);
    }
  }

  function record(folder: Folder, reading: Reading): void {
    setOwn(folder, reading);
    const children = reading.folders.map((name) => {
      const key = joinPath(folder.key, name);
      return folders.get(key) ?? discover(key, folder);
    });
    if (folder.children) {
      const kept = new Set(children);
      for (const child of folder.children) if (!kept.has(child)) remove(child);
    }
    folder.children = children.length > 0 ? children : undefined;
  }

  return {
    root: discover(rootKey),
    unread,
    at: (key) => folders.get(key),
    record(reading) {
      const folder = folders.get(reading.key);
      if (folder) record(folder, reading);
    },
    reset(folder) {
      record(folder, NOTHING);
      unread.add(folder);
      raise(folder, { unread: 1 });
    },
  };
}

const NOTHING = startReading('', false);
