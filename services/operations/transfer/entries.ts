import type { Content } from '../../base/files/content.ts';
import type { Metadata, Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';

/** One entry to transfer. Entries come in an order that has each folder before its content. */
export interface SourceEntry {
  readonly source: Place;
  /** As last seen. For a file that has been copied, as it was when it was read. */
  stat: Stat;
  /** From when it has been read until its copy has been checked. */
  metadata?: Metadata;
  /** Its name at the target. */
  readonly name: string;
  readonly parent?: SourceEntry;
  /** Came from a result set, where two folders of one name are different things and do not merge. */
  readonly referenced?: boolean;
  /** A folder that the rules did not select. It is made only to hold what they did. */
  onlyHolds?: boolean;
  /** Of a file that a device hands out in passing. It can be read once, until the next entry. */
  content?: Content;
  /** What a device that is read in one pass listed earlier under the same path: `tar -r` appends. */
  supersedes?: SourceEntry;
  /** Of a folder, once decided: where its content goes, or that it is left out. */
  made?: TargetFolder | 'skipped';
}

export interface TargetFolder {
  readonly path: string;
  /** All that is in it was put there by this transfer. */
  readonly isOurs: boolean;
}

/** An entry that has arrived, and may not be durable yet. */
export interface Copy {
  readonly entry: SourceEntry;
  readonly path: string;
  /** Of the content that was read, where the copy is to be verified. */
  readonly digest?: string;
}

export function isHardLinked(stat: Stat): stat is Stat & { identity: string } {
  return stat.kind === 'file' && (stat.hardLinks ?? 1) > 1 && stat.identity !== undefined;
}

export function hasHoles({ allocated = Infinity, size }: Stat): boolean {
  return allocated < size;
}

/** Equal for the names of one file, unless it changed between them. */
export function versionOf({ source, stat }: SourceEntry): string {
  return [source.device.handle, stat.identity, stat.size, stat.mtimeMs].join('\0');
}

export function bytesOf({ stat }: SourceEntry): number {
  return stat.kind === 'file' ? stat.size : 0;
}

/** Folders, grouped by how deep they lie, from the top. Those of one group can be dealt with at the same time. */
export function byDepth<Folder>(
  folders: Iterable<Folder>,
  entryOf: (folder: Folder) => SourceEntry,
): Folder[][] {
  const levels: Folder[][] = [];
  for (const folder of folders) {
    let depth = 0;
    for (let above = entryOf(folder).parent; above; above = above.parent) depth++;
    levels[depth] ??= [];
    levels[depth]?.push(folder);
  }
  return levels.filter(Boolean);
}

/** A file or link, and the folder that it is to go to. */
export interface PendingFile {
  readonly entry: SourceEntry;
  readonly folder: TargetFolder;
  /** Already read, from a device that hands its files out in passing. */
  readonly data?: Uint8Array;
}
