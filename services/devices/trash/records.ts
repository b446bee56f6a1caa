// Each trashed entry `files/NAME` has a record `info/NAME.trashinfo`, which says where and when it came from.
import { posix } from 'node:path';
import { unlessMissing } from '../../base/errors/failure.ts';
import { collect, contentOf } from '../../base/files/content.ts';
import type { EntryKind } from '../../base/files/entry.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { decodeName, encodeName } from '../../base/text/names.ts';
import { decodePath, encodePath } from '../../base/text/percent.ts';
import { formatDate } from '../../base/text/quantities.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';
import { isRandomName } from '../../base/wiping/random-name.ts';
import type { Device } from '../device.ts';
import { savePrivateFile } from '../save-file.ts';
import type { TrashFolder } from './trash-folders.ts';

export interface TrashedEntry {
  readonly trash: TrashFolder;
  /** Where it lies now. */
  readonly path: string;
  readonly kind: EntryKind;
  /** Both are undefined where its record is missing or damaged. */
  readonly original: string | undefined;
  readonly trashedMs: number | undefined;
}

export const RECORD_ENDING = '.trashinfo';
const MOST_RECORD_BYTES = 64 * 1024;
/** Another program writes the record first, and then moves the file in. */
const STALE_AFTER_MS = 60_000;

export const pathInTrash = ({ path }: TrashFolder, name: string) => `${path}/files/${name}`;
export const recordPathOf = ({ path }: TrashFolder, name: string) => `${path}/info/${name}${RECORD_ENDING}`;

/** Fails with `EEXIST` if the name is taken, which is how programs keep out of each other's way. */
export function writeRecord(disk: Device, trash: TrashFolder, name: string, original: string): Promise<void> {
  const now = new Date();
  const date = `${formatDate(now.getTime()).replace(' ', 'T')}:${String(now.getSeconds()).padStart(2, '0')}`;
  // A relative path stays true wherever the medium is mounted next.
  const path = trash.isHome ? original : posix.relative(trash.base, original);
  const text = `[Trash Info]\nPath=${encodePath(path)}\nDeletionDate=${date}\n`;
  return disk.write(recordPathOf(trash, name), contentOf(text), { attributes: { mode: 0o600 } });
}

/** Of several lines with one key, the first counts. */
export function parseRecord(
  text: string,
  { base }: TrashFolder,
): Pick<TrashedEntry, 'original' | 'trashedMs'> {
  const valueFor = (key: string) =>
    new RegExp(`^[ \\t]*${key}[ \\t]*=[ \\t]*(.*?)\\r?$`, 'm').exec(text)?.[1];
  const path = decodePath(valueFor('Path') ?? '');
  const leadsOut = !path.startsWith('/') && path.split('/').includes('..');
  const original = path === '' || path.includes('\0') || leadsOut ? '/' : posix.resolve(base, path);
  // The specification's own example has no dashes. A time without a zone is local.
  const date =
    valueFor('DeletionDate')
      ?.trim()
      .replace(/^(\d{4})(\d\d)(\d\d)T/, '$1-$2-$3T') ?? '';
  const trashedMs = /^\d{4}-\d\d-\d\dT/.test(date) ? Date.parse(date) : Number.NaN;
  return {
    original: original === '/' ? undefined : original,
    trashedMs: Number.isNaN(trashedMs) ? undefined : trashedMs,
  };
}

async function readText(disk: Device, path: string, end?: number): Promise<string> {
  return decodeName(await collect(disk.read(path, { end })));
}

/** What is in a trash. A record without a file stands for nothing, and a file without a record is still listed. */
export async function readTrash(disk: Device, trash: TrashFolder): Promise<TrashedEntry[]> {
  const entries = await mapLimited(
    await disk.list(`${trash.path}/files`),
    CALLS_AT_ONCE,
    async ({ name, kind }) => {
      const text = await readText(disk, recordPathOf(trash, name), MOST_RECORD_BYTES).catch(() => undefined);
      const isBeingWiped = text === undefined && isRandomName(name);
      return isBeingWiped
        ? []
        : { trash, path: pathInTrash(trash, name), kind, ...parseRecord(text ?? '', trash) };
    },
  );
  return entries.flat();
}

/** The names whose records have been without a file for a while. */
export async function staleRecords(disk: Device, trash: TrashFolder): Promise<string[]> {
  const held = new Set((await disk.list(`${trash.path}/files`)).map(({ name }) => name + RECORD_ENDING));
  const names = (await disk.list(`${trash.path}/info`)).flatMap(({ name, kind }) =>
    kind === 'file' && name.endsWith(RECORD_ENDING) && !held.has(name)
      ? name.slice(0, -RECORD_ENDING.length)
      : [],
  );
  const stats = await mapLimited(names, CALLS_AT_ONCE, (name) =>
    unlessMissing(disk.stat(recordPathOf(trash, name))),
  );
  return names.filter((_, index) => (stats[index]?.mtimeMs ?? Infinity) < Date.now() - STALE_AFTER_MS);
}

/** Removes the records of these names unless their files are there, and their lines in desktops' list of sizes. */
export async function removeRecords(
  disk: Device,
  trash: TrashFolder,
  names: readonly string[],
  mode: WipeMode,
) {
  const gone = new Set<string>();
  await mapLimited(names, CALLS_AT_ONCE, async (name) => {
    if (await unlessMissing(disk.stat(pathInTrash(trash, name)))) return;
    await unlessMissing(disk.destroy(recordPathOf(trash, name), { mode }));
    gone.add(name);
  });
  const sizes = { device: disk, path: `${trash.path}/directorysizes` };
  if ((await unlessMissing(disk.stat(sizes.path)))?.kind !== 'file') return;
  const lines = (await readText(disk, sizes.path)).split('\n');
  const kept = lines.filter((line) => !gone.has(decodePath(line.split(' ').slice(2).join(' '))));
  if (kept.length < lines.length) await savePrivateFile(sizes, contentOf(encodeName(kept.join('\n'))));
}

export async function originalOf(
  disk: Device,
  trash: TrashFolder,
  name: string,
): Promise<string | undefined> {
  const text = await readText(disk, recordPathOf(trash, name), MOST_RECORD_BYTES).catch(() => '');
  return parseRecord(text, trash).original;
}
