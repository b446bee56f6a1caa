import type { Amount } from './reading.ts';

/** A folder and everything under it. */
export interface Total extends Amount {
  /** Folders still to be read. */
  unread: number;
  /** Folders that could not be read, or not fully. */
  unreadable: number;
}

/** Only folders are kept in memory. The files of one are read again when they are shown. */
export interface Folder extends Total {
  readonly key: string;
  readonly parent: Folder | undefined;
  children: Folder[] | undefined;
  /** On another file system, and so not counted. */
  isForeign: boolean;
  problem: string | undefined;
  largest: number;
  ownSize: number;
  ownAllocated: number;
  ownFiles: number;
}

export function makeFolder(key: string, parent: Folder | undefined): Folder {
  return {
    key,
    parent,
    children: undefined,
    size: 0,
    allocated: 0,
    files: 0,
    unread: 0,
    unreadable: 0,
    isForeign: false,
    problem: undefined,
    largest: 0,
    ownSize: 0,
    ownAllocated: 0,
    ownFiles: 0,
  };
}

/** Changes the total of a folder and of all above it. */
export function raise(start: Folder, change: Partial<Total>): void {
  const { size = 0, allocated = 0, files = 0, unread = 0, unreadable = 0 } = change;
  for (let folder: Folder | undefined = start; folder; folder = folder.parent) {
    folder.size += size;
    folder.allocated += allocated;
    folder.files += files;
    folder.unread += unread;
    folder.unreadable += unreadable;
  }
}

/** A folder and all under it, each before its content. */
export function* foldersFrom(start: Folder): Iterable<Folder> {
  const ahead = [start];
  for (let folder = ahead.pop(); folder; folder = ahead.pop()) {
    yield folder;
    for (const child of folder.children ?? []) ahead.push(child);
  }
}
