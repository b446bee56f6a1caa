import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import { joinPath, upwardsFrom } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Device } from '../../devices/device.ts';
import { toStat } from '../../devices/disk/inspect.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';
import { type ExactStats, exactStats, identityOf } from '../../system/files/exact-stats.ts';
import { readNames } from '../../system/files/read-folder.ts';
import { isAlias } from './aliases.ts';
import { type Doomed, doom, type Site } from './doomed.ts';
import type { JournalContent } from './journal-format.ts';

const statAt = (path: string) => unlessMissing(exactStats(path));
const deviceOf = (identity: string) => Number.parseInt(identity, 10);

/**
 * What a journal's wipe has left. File systems hand a freed inode to the next new file, so its number is never
 * proof enough: the entry must also be marked with its time of birth, or be older than the journal and bear a
 * random name or be unchanged.
 */
export async function findUnfinished(
  disk: Device,
  journal: JournalContent,
  { fail, note }: Pick<JobControl, 'fail' | 'note'>,
) {
  const times = new Map(journal.entries);

  // The first release wrote inode numbers as doubles, which is all that is known of those above 2^53.
  const timeOf = (stats: ExactStats) => times.get(stats.identity) ?? times.get(identityOf(stats));
  const wasChosen = (stats: ExactStats) =>
    timeOf(stats) !== undefined && Math.floor(stats.birthtimeMs) <= journal.writtenMs;
  let notBegun = 0;

  function isChosen(name: string, stats: ExactStats, isTop: boolean): boolean {
    const { identity } = stats;
    if (isAlias(name) && wasChosen(stats)) return true;
    // Under its own name, nothing tells which of a file's names were chosen, nor inode numbers apart that
    // a double has rounded.
    const isUnique = times.has(identity) && (stats.isDirectory() || stats.nlink === 1);
    if (isUnique && stats.birthtimeMs > 0 && journal.begun.get(identity) === stats.birthtimeMs) return true;
    if (!wasChosen(stats) || (isTop && !(journal.inPlace && isUnique))) return false;
    // A folder that somebody has moved out of the wipe, to save it, has a new change time.
    if (stats.isDirectory() && !isTop) return true;
    return timeOf(stats) === (journal.inPlace ? stats.ctimeMs : stats.mtimeMs);
  }

  /** Where inode numbers do not last, the proof is a random name from the journal, or old age under one. */
  function isChosenByName(name: string, stats: ExactStats, expected?: ReadonlySet<string>): boolean {
    if (expected) return expected.has(name);
    return isAlias(name) || stats.isDirectory() || stats.mtimeMs <= journal.writtenMs;
  }

  async function chosenIn(
    folder: string,
    names: readonly string[],
    traits: Traits,
    expected?: ReadonlySet<string>,
  ): Promise<Doomed[]> {
    const chosen: Doomed[] = [];
    for (const name of names) {
      const path = joinPath(folder, name);
      const stats = await statAt(path);
      if (!stats) continue;
      const isFound = traits.lastingIdentities
        ? isChosen(name, stats, expected !== undefined)
        : isChosenByName(name, stats, expected);
      if (isFound) {
        const children = stats.isDirectory() ? await chosenIn(path, await namesIn(path), traits) : undefined;
        const entry = doom(name, toStat(stats), children);
        chosen.push(isAlias(name) ? { ...entry, alias: name, renamed: true } : entry);
      } else if (!expected || expected.has(name) || (journal.inPlace && wasChosen(stats))) {
        fail(path, refusal('This is not what was being wiped, or has changed since, so it was left alone.'));
      } else if (wasChosen(stats)) notBegun++;
    }
    return chosen;
  }

  const sites: Site[] = [];
  for (const { folder, identity, aliases } of journal.sites) {
    const stats = await statAt(folder);
    const place = { device: disk, path: folder };
    const traits = await traitsOf(place);
    const isSameFolder = stats && (stats.identity === identity || identityOf(stats) === identity);
    const mayHoldThem = isSameFolder || (stats?.isDirectory() && !traits.lastingIdentities);
    const entries = mayHoldThem
      ? await chosenIn(folder, await namesIn(folder), traits, new Set(aliases))
      : [];
    if (entries.length > 0) sites.push({ folder: place, identity: stats?.identity, traits, entries });
    else if (!isSameFolder) await checkMounted(folder, identity);
  }
  if (notBegun > 0) {
    const where = journal.sites.length > 1 ? ' and elsewhere' : '';
    const count = formatCount(notBegun, 'entry', 'entries');
    note(`An interrupted wipe had not got to ${count} in ${journal.sites[0]?.folder}${where}. Wipe again.`);
  }
  return sites;
}

async function namesIn(folder: string): Promise<string[]> {
  return readNames(folder);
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
