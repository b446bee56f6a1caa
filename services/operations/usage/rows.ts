import { posix } from 'node:path';
import type { EntryKind } from '../../base/files/entry.ts';
import type { Folder, Total } from './folder.ts';
import type { Reading } from './reading.ts';

/** An entry of a folder, with all that is under it. */
export interface UsageRow extends Total {
  /** The entry's last step in a path: its id where it has one. */
  readonly name: string;
  readonly kind: EntryKind;
  readonly isForeign?: boolean;
  readonly isHardLinked?: boolean;
}

export function fileRows({ listed = [] }: Reading): UsageRow[] {
  return listed.map(({ name, kind, size, allocated, identity }) => ({
    name,
    kind,
    size,
    allocated,
    files: 1,
    unread: 0,
    unreadable: 0,
    isHardLinked: identity !== '',
  }));
}

export function folderRows({ children = [] }: Folder): UsageRow[] {
  return children.map(({ key, size, allocated, files, unread, unreadable, isForeign }) => ({
    name: posix.basename(key),
    kind: 'folder',
    size,
    allocated,
    files,
    unread,
    unreadable,
    isForeign,
  }));
}
