import { randomBytes } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { access, lstat, open, rename } from 'node:fs/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { encodeName, toDiskPath } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { toStat } from '../../devices/disk/inspect.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { type ExactStats, exactStats } from '../../system/files/exact-stats.ts';
import {
  checkLikeness,
  currentName,
  type Doomed,
  everyEntry,
  REPLACED,
  remaining,
  type Site,
} from './doomed.ts';
import { NEVER_FOLLOW } from './erase-file.ts';
import { type OpenFolder, openFolder } from './open-folder.ts';
import type { WipeRun } from './run.ts';

const PREFIX = '.wipe-';
const MIN_DIGITS = 20;
/** A full disk may have no room for a new name, and a union mount may be unable to rename a folder. */
const NO_WAY_TO_RENAME = new Set<string | undefined>(['ENOSPC', 'EDQUOT', 'EXDEV']);

/** At least as long as `name`, so that it can cover it in the folder's records. */
export function aliasFor(name: string): string {
  const digits = Math.max(MIN_DIGITS, encodeName(name).length - PREFIX.length);
  return PREFIX + randomBytes(digits).toString('hex').slice(0, digits);
}

export function isAlias(name: string): boolean {
  return /^\.wipe-[0-9a-f]{20,}$/.test(name);
}

/** The first step: checks that the entry is the one that was chosen, and takes its name away. */
export async function takeName(run: WipeRun, folder: OpenFolder, entry: Doomed): Promise<ExactStats> {
  const { traits } = folder;
  const path = () => folder.pathOf(currentName(entry));
  async function check(): Promise<ExactStats> {
    const stats = await exactStats(path());
    checkLikeness(entry, toStat(stats), traits, run.onlyUnchanged);
    return stats;
  }

  const stats = await check();
  if (entry.renamed) return stats;
  if (isSuccessor(entry, stats)) throw refusal(REPLACED);
  if (run.inPlace || !traits.renamesInPlace) {
    // What could not be removed afterwards must not be overwritten.
    await access(toDiskPath(folder.pathOf('.')), constants.W_OK);
  } else await renameToAlias(folder, entry);
  if (!run.onlyUnchanged || entry.kind !== 'file') return stats;
  // A network mount answers from its cache until the file is renamed or opened.
  if (!traits.freshFacts && !entry.renamed) await (await open(toDiskPath(path()), NEVER_FOLLOW)).close();
  return check();
}

async function renameToAlias(folder: OpenFolder, entry: Doomed): Promise<void> {
  entry.alias ??= aliasFor(entry.name);
  try {
    await rename(toDiskPath(folder.pathOf(entry.name)), toDiskPath(folder.pathOf(entry.alias)));
    entry.renamed = true;
  } catch (error) {
    if (!NO_WAY_TO_RENAME.has(codeOf(error))) throw error;
  }
}

/** A file that is removed and made anew often gets the same inode. It is born after the old one last changed. */
function isSuccessor({ kind, fate, ctimeMs = Infinity }: Doomed, now: Stats): boolean {
  return kind !== 'folder' && fate === 'whole' && now.ctimeMs !== ctimeMs && now.birthtimeMs > ctimeMs;
}

/** Asks nothing: what fails here is tried again, and reported, when its turn comes to be overwritten. */
export async function takeNames(run: WipeRun, site: Site, mayGoNow: (entry: Doomed) => boolean) {
  const folder = await openFolder(site.folder.path, site.identity, site.traits).catch(() => undefined);
  if (!folder) return;
  for (const entry of remaining(site.entries)) {
    if (run.control.signal.aborted) break;
    if (mayGoNow(entry)) await takeName(run, folder, entry).catch(() => {});
  }
  await folder.handle.close();
}

/** Gives its name back to all that is still whole. `path` is where the site's folder is now. */
export async function giveNamesBack(run: WipeRun, site: Site, path = site.folder.path): Promise<void> {
  const isDue = ({ renamed, fate }: Doomed) => renamed && fate === 'whole';
  if (!Array.from(everyEntry([site], ({ fate }) => fate !== 'gone')).some(({ entry }) => isDue(entry)))
    return;
  const report = (entry: Doomed, error: unknown) => {
    const where = `It is intact under the name ${entry.alias}, but did not get its own name back.`;
    run.control.fail(locationOf(childOf(site.folder, entry)), refusal(`${where} ${causeOf(error)}`));
  };
  const folder = await openFolder(path, site.identity, site.traits).catch((error) => {
    for (const entry of site.entries.filter(isDue)) report(entry, error);
  });
  if (!folder) return;
  for (const entry of remaining(site.entries)) {
    const inside = {
      folder: childOf(site.folder, entry),
      identity: entry.identity,
      traits: site.traits,
      entries: entry.children ?? [],
    };
    await giveNamesBack(run, inside, folder.pathOf(currentName(entry)));
    if (isDue(entry))
      await giveNameBack(run, folder, site.folder, entry).catch((error) => report(entry, error));
  }
  await folder.handle.close();
}

async function giveNameBack(run: WipeRun, folder: OpenFolder, place: Place, entry: Doomed): Promise<void> {
  const pathOf = (name: string) => toDiskPath(folder.pathOf(name));
  let name = entry.name;
  // A program may have made its log anew.
  for (let number = 1; await unlessMissing(lstat(pathOf(name))); number++)
    name = `${entry.name}.kept-${number}`;
  await rename(pathOf(currentName(entry)), pathOf(name));
  entry.renamed = false;
  if (name !== entry.name)
    run.control.note(
      `${locationOf(childOf(place, entry))}: The name is taken by now, so it came back as ${name}.`,
    );
}
