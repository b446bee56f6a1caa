import type { Stats } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { posix } from 'node:path';
import type { Device } from '../devices/device.ts';
import { listFolder, toStat } from '../devices/disk/inspect.ts';
import { joinPath } from '../devices/place.ts';
import { refusal, unlessMissing } from '../errors/failure.ts';
import { toDiskPath } from '../text/names.ts';
import { isAlias } from './aliases.ts';
import { type Doomed, doom, type Site, upwardsFrom } from './doomed.ts';
import type { JournalContent } from './journal-format.ts';
import { identityOf } from './open-folder.ts';

const statAt = (path: string) => unlessMissing(lstat(toDiskPath(path)));
const deviceOf = (identity: string) => Number.parseInt(identity, 10);

/**
 * What a journal's wipe has left. File systems hand a freed inode to the next new file, so its number is never
 * proof enough: the entry must also be older than the journal, and bear a random name or be unchanged.
 */
export async function findUnfinished(
  disk: Device,
  journal: JournalContent,
  leave: (path: string, error: unknown) => void,
) {
  const times = new Map(journal.entries);

  function isChosen(name: string, stats: Stats, isTop: boolean): boolean {
    const identity = identityOf(stats);
    if (!times.has(identity) || Math.floor(stats.birthtimeMs) > journal.writtenMs) return false;
    if (isAlias(name)) return true;
    if (journal.begun.has(identity) && stats.birthtimeMs > 0 && (stats.isDirectory() || stats.nlink === 1))
      return true;
    if (isTop && !journal.inPlace) return false;
    // Of a file's several names, nothing tells which ones were chosen.
    if (isTop && !stats.isDirectory() && stats.nlink > 1) return false;
    return stats.isDirectory() || times.get(identity) === (journal.inPlace ? stats.ctimeMs : stats.mtimeMs);
  }

  async function chosenIn(
    folder: string,
    names: readonly string[],
    expected?: ReadonlySet<string>,
  ): Promise<Doomed[]> {
    const chosen: Doomed[] = [];
    for (const name of names) {
      const path = joinPath(folder, name);
      const stats = await statAt(path);
      if (!stats) continue;
      if (isChosen(name, stats, expected !== undefined)) {
        const children = stats.isDirectory() ? await chosenIn(path, await namesIn(path)) : undefined;
        const entry = doom(name, toStat(stats), children);
        chosen.push(isAlias(name) ? { ...entry, alias: name, renamed: true } : entry);
      } else if (!expected || expected.has(name) || (journal.inPlace && wasChosen(stats))) {
        leave(path, refusal('This is not what was being wiped, or has changed since, so it was left alone.'));
      }
    }
    return chosen;
  }

  const wasChosen = (stats: Stats) => times.has(identityOf(stats)) && stats.birthtimeMs <= journal.writtenMs;
  const sites: Site[] = [];
  for (const { folder, identity, aliases } of journal.sites) {
    const stats = await statAt(folder);
    if (!stats || identityOf(stats) !== identity) {
      await checkMounted(folder, identity);
      continue;
    }
    const names = journal.inPlace || journal.begun.size > 0 ? await namesIn(folder) : aliases;
    const entries = await chosenIn(folder, names, new Set(aliases));
    if (entries.length > 0) sites.push({ folder: { device: disk, path: folder }, identity, entries });
  }
  return sites;
}

async function namesIn(folder: string): Promise<string[]> {
  return (await listFolder(folder)).map(({ name }) => name);
}

/** A folder that is gone from its own file system took its files with it. Otherwise they may be back one day. */
async function checkMounted(folder: string, identity: string): Promise<void> {
  for (const path of upwardsFrom(posix.normalize(folder))) {
    const stats = await statAt(path);
    if (stats?.dev === deviceOf(identity)) return;
    if (stats) break;
  }
  throw refusal(
    `The wipe in ${folder} cannot go on: its file system is not mounted, or has another device number now. ` +
      'Mount it, or wipe the files named .wipe-* there and remove this journal.',
  );
}
