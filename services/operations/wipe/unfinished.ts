import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath, upwardsFrom } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { isRandomName } from '../../base/wiping/random-name.ts';
import type { Device } from '../../devices/device.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';
import { type ChosenEntry, chooseEntry, type Parent } from './chosen.ts';
import type { JournalContent } from './read-journal.ts';

/** The first release wrote inode numbers as doubles, which is all that is known of those above 2^53. */
const rounded = (identity = '') => identity.split(':').map(Number).join(':');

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

  const statAt = (path: string) => unlessMissing(disk.stat(path));
  const namesIn = async (folder: string) => (await disk.list(folder)).map(({ name }) => name);
  const timeOf = (stat: Stat) => times.get(stat.identity ?? '') ?? times.get(rounded(stat.identity));
  const wasChosen = (stat: Stat) =>
    timeOf(stat) !== undefined && Math.floor(stat.birthtimeMs ?? 0) <= journal.writtenMs;
  let notBegun = 0;

  function isChosen(name: string, stat: Stat, isTop: boolean): boolean {
    const { identity = '', birthtimeMs = 0 } = stat;
    if (isRandomName(name) && wasChosen(stat)) return true;
    // Under its own name, nothing tells which of a file's names were chosen, nor inode numbers apart that
    // a double has rounded.
    const isUnique = times.has(identity) && (stat.kind === 'folder' || stat.hardLinks === 1);
    if (isUnique && birthtimeMs > 0 && journal.begun.get(identity) === birthtimeMs) return true;
    if (!wasChosen(stat) || (isTop && !(journal.inPlace && isUnique))) return false;
    // A folder that somebody has moved out of the wipe, to save it, has a new change time.
    if (stat.kind === 'folder' && !isTop) return true;
    return timeOf(stat) === (journal.inPlace ? stat.ctimeMs : stat.mtimeMs);
  }

  /** Where inode numbers do not last, the proof is a random name from the journal, or old age under one. */
  function isChosenByName(name: string, stat: Stat, expected?: ReadonlySet<string>): boolean {
    if (expected) return expected.has(name);
    return isRandomName(name) || stat.kind === 'folder' || stat.mtimeMs <= journal.writtenMs;
  }

  async function chosenIn(
    folder: string,
    names: readonly string[],
    traits: Traits,
    expected?: ReadonlySet<string>,
  ): Promise<ChosenEntry[]> {
    const chosen: ChosenEntry[] = [];
    for (const name of names) {
      const path = joinPath(folder, name);
      const stat = await statAt(path);
      if (!stat) continue;
      const isFound = traits.lastingIdentities
        ? isChosen(name, stat, expected !== undefined)
        : isChosenByName(name, stat, expected);
      if (isFound) {
        const children =
          stat.kind === 'folder' ? await chosenIn(path, await namesIn(path), traits) : undefined;
        const entry = chooseEntry(name, stat, children);
        chosen.push(isRandomName(name) ? { ...entry, randomName: name, isRenamed: true } : entry);
      } else if (!expected || expected.has(name) || (journal.inPlace && wasChosen(stat))) {
        fail(path, refusal('This is not what was being wiped, or has changed since, so it was left alone.'));
      } else if (wasChosen(stat)) notBegun++;
    }
    return chosen;
  }

  const parents: Parent[] = [];
  for (const { folder, identity, aliases } of journal.sites) {
    const stat = await statAt(folder);
    const place = { device: disk, path: folder };
    const traits = await traitsOf(place);
    const isSameFolder = stat && (stat.identity === identity || rounded(stat.identity) === identity);
    const mayHoldThem = isSameFolder || (stat?.kind === 'folder' && !traits.lastingIdentities);
    const entries = mayHoldThem
      ? await chosenIn(folder, await namesIn(folder), traits, new Set(aliases))
      : [];
    if (entries.length > 0) parents.push({ folder: place, identity: stat?.identity, traits, entries });
    else if (!isSameFolder) await checkMounted(disk, folder, identity);
  }
  if (notBegun > 0) {
    const where = journal.sites.length > 1 ? ' and elsewhere' : '';
    const count = formatCount(notBegun, 'entry', 'entries');
    note(`An interrupted wipe had not got to ${count} in ${journal.sites[0]?.folder}${where}. Wipe again.`);
  }
  return parents;
}

/** A folder that is gone from its own file system took its files with it. Otherwise they may be back one day. */
async function checkMounted(disk: Device, folder: string, identity: string): Promise<void> {
  for (const path of upwardsFrom(posix.normalize(folder))) {
    const stat = await unlessMissing(disk.stat(path));
    if (stat?.fileSystem === Number.parseInt(identity, 10)) return;
    if (stat) break;
  }
  throw refusal(
    `The wipe in ${folder} cannot go on: its file system is not mounted, or has another device number now. ` +
      'Mount it, or wipe the files named .wipe-* there and remove this journal.',
  );
}
