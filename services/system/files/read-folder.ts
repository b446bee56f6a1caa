// Node decodes names lossily. Where a file system does not tell kinds (ext4 without `filetype`, some NFS
// and FUSE servers), it also looks each name up, and gives up on the whole folder if one look-up fails.
import { type BigIntStats, type Dirent, lstatSync, readdirSync, type Stats } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import { isMissing } from '../../base/errors/is-missing.ts';
import type { Entry, EntryKind } from '../../base/files/entry.ts';
import { decodeName, mayBeLossy, toDiskPath } from '../../base/text/names.ts';

const AS_TEXT = { withFileTypes: true } as const;
const AS_BYTES = { withFileTypes: true, encoding: 'buffer' } as const;

export function kindOf(entry: Dirent<string | Buffer> | Stats | BigIntStats): EntryKind {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : 'other';
}

/** The exact names in a folder of the disk, with their kinds. */
export async function readFolder(folder: string): Promise<Entry[]> {
  const path = toDiskPath(folder);
  try {
    const entries = await readdir(path, AS_TEXT);
    return entries.some(isLossy) ? (await readdir(path, AS_BYTES)).map(fromBytes) : entries.map(fromText);
  } catch (error) {
    if (isAboutFolder(error)) throw error;
  }
  const lookUp = (name: string) =>
    lstat(toDiskPath(`${folder}/${name}`)).then(
      (stats) => ({ name, kind: kindOf(stats) }),
      (error) => unexamined(name, error),
    );
  return (await Promise.all((await readNames(folder)).map(lookUp))).flat();
}

/** Only the entries that `keep` wants. A search is faster for never collecting the others. */
export function readFolderSync(folder: string, keep = (_: Entry) => true): Entry[] {
  const path = toDiskPath(folder);
  try {
    const kept: Entry[] = [];
    for (const dirent of readdirSync(path, AS_TEXT)) {
      if (isLossy(dirent)) return readdirSync(path, AS_BYTES).map(fromBytes).filter(keep);
      const entry = fromText(dirent);
      if (keep(entry)) kept.push(entry);
    }
    return kept;
  } catch (error) {
    if (isAboutFolder(error)) throw error;
  }
  return readNamesSync(folder)
    .flatMap((name) => {
      try {
        return { name, kind: kindOf(lstatSync(toDiskPath(`${folder}/${name}`))) };
      } catch (error) {
        return unexamined(name, error);
      }
    })
    .filter(keep);
}

/** The exact names alone, for a caller that examines each entry anyway. */
export async function readNames(folder: string): Promise<string[]> {
  const names = await readdir(toDiskPath(folder));
  return names.some(mayBeLossy) ? (await readdir(toDiskPath(folder), 'buffer')).map(decodeName) : names;
}

export function readNamesSync(folder: string): string[] {
  const names = readdirSync(toDiskPath(folder));
  return names.some(mayBeLossy) ? readdirSync(toDiskPath(folder), 'buffer').map(decodeName) : names;
}

const isLossy = ({ name }: Dirent) => mayBeLossy(name);
const fromText = (entry: Dirent): Entry => ({ name: entry.name, kind: kindOf(entry) });
const fromBytes = (entry: Dirent<Buffer>): Entry => ({ name: decodeName(entry.name), kind: kindOf(entry) });
const isAboutFolder = (error: unknown) => (error as NodeJS.ErrnoException).syscall === 'scandir';

/** What has gone is left out. Anything else stays listed, and whoever uses it meets the error. */
function unexamined(name: string, error: unknown): Entry[] {
  return isMissing(error) ? [] : [{ name, kind: 'other' }];
}
