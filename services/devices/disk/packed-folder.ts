// A folder's content on its way from another thread. Numbers in one array cost a tenth of what objects do.
import { lstatSync, readlinkSync } from 'node:fs';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { exactIdentitySync, isRounded } from '../../system/files/exact-stats.ts';
import { kindOf, readNamesSync } from '../../system/files/read-folder.ts';
import {
  type FolderContent,
  type ReaderOptions,
  unreadableFolder,
  type WalkedEntry,
} from '../folder-reader.ts';

/** The entries with their stats, or the code of the error that kept the folder from being listed. */
export type PackedFolder = PackedEntries | string;

interface PackedEntries {
  /** Joined by slashes. */
  readonly names: string;
  readonly numbers: Float64Array;
  readonly linkTargets: Record<number, string>;
  /** Of the entries whose inode numbers do not fit in `numbers`. */
  readonly identities: Record<number, string>;
  readonly errorCodes: Record<number, string>;
}

const KINDS: readonly EntryKind[] = ['file', 'folder', 'link', 'other'];
const NUMBERS_PER_ENTRY = 12;

/** Blocks, so it belongs in a worker. */
export function packFolder(folder: string): PackedFolder {
  let names: string[];
  try {
    names = readNamesSync(folder);
  } catch (error) {
    return codeOf(error) ?? 'EIO';
  }
  const numbers = new Float64Array(names.length * NUMBERS_PER_ENTRY);
  const packed: PackedEntries = {
    names: names.join('/'),
    numbers,
    linkTargets: {},
    identities: {},
    errorCodes: {},
  };
  for (const [index, name] of names.entries()) {
    const path = joinPath(folder, name);
    try {
      const stats = lstatSync(toDiskPath(path));
      const { size, blocks, mode, mtimeMs, atimeMs, ctimeMs, uid, gid, nlink, dev, ino } = stats;
      const kind = KINDS.indexOf(kindOf(stats));
      const at = index * NUMBERS_PER_ENTRY;
      numbers.set([kind, size, blocks, mode, mtimeMs, atimeMs, ctimeMs, uid, gid, nlink, dev, ino], at);
      if (isRounded(stats)) packed.identities[index] = exactIdentitySync(path, stats);
      if (stats.isSymbolicLink())
        packed.linkTargets[index] = decodeName(readlinkSync(toDiskPath(path), 'buffer'));
    } catch (error) {
      packed.errorCodes[index] = codeOf(error) ?? 'EIO';
    }
  }
  return packed;
}

export function unpackFolder(packed: PackedFolder, wants: ReaderOptions['wants']): FolderContent {
  if (typeof packed === 'string') return unreadableFolder(new Failure(packed));
  const names = packed.names === '' ? [] : packed.names.split('/');
  const entries: WalkedEntry[] = [];
  for (const [index, name] of names.entries()) {
    const kind = KINDS[packed.numbers[index * NUMBERS_PER_ENTRY] as number] as EntryKind;
    const code = packed.errorCodes[index];
    if (code) entries.push({ name, kind: 'other', error: new Failure(code) });
    else if (kind === 'folder' || !wants || wants({ name, kind })) {
      entries.push({ name, kind, stat: unpackStat(packed, index, kind) });
    }
  }
  return { entries, unwanted: names.length - entries.length, errors: [] };
}

function unpackStat(
  { numbers, identities, linkTargets }: PackedEntries,
  index: number,
  kind: EntryKind,
): Stat {
  const at = (field: number) => numbers[index * NUMBERS_PER_ENTRY + field] as number;
  return {
    kind,
    size: at(1),
    allocated: at(2) * 512,
    mode: at(3) & 0o7777,
    mtimeMs: at(4),
    atimeMs: at(5),
    ctimeMs: at(6),
    uid: at(7),
    gid: at(8),
    hardLinks: at(9),
    identity: identities[index] ?? `${at(10)}:${at(11)}`,
    fileSystem: at(10),
    linkTarget: linkTargets[index],
  };
}
