import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { upwardsFrom } from '../../base/files/paths.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Device } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { giveNamesBack } from './aliases.ts';
import { currentName, type Doomed, everyEntry, type Site } from './doomed.ts';
import { eraseOnDevice } from './erase-on-device.ts';
import { eraseOnDisk } from './erase-on-disk.ts';
import { writeJournal } from './journal.ts';
import { journalFolder } from './journal-folder.ts';
import type { WipeRun, WipeSettings } from './run.ts';

const MOST_NOTES = 20;

export const isOnDisk = (site: Site) => site.folder.device.hostPath !== undefined;

/** Writes the journal, or says that there is none. */
export async function beginRun(sites: readonly Site[], settings: WipeSettings, control: WipeRun['control']) {
  const onDisk = sites.filter(isOnDisk);
  const withoutJournal = (error: unknown) => {
    const isFull = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
    const why = isFull ? 'There was no room for one.' : causeOf(error);
    control.note(`This wipe ran without a journal, which only matters after a crash. ${why}`);
    return undefined;
  };
  const write = async () => {
    if (takesJournalFolder(onDisk)) throw refusal('The folder for journals is among what goes.');
    return writeJournal(onDisk, settings);
  };
  const journal = onDisk.length > 0 ? await write().catch(withoutJournal) : undefined;
  return { ...settings, control, journal, shared: new Map(), unlinked: new Map() } satisfies WipeRun;
}

function takesJournalFolder(sites: readonly Site[]): boolean {
  const above = new Set(upwardsFrom(journalFolder()));
  return sites.some(
    ({ folder, entries }) =>
      above.has(folder.path) &&
      entries.some((entry) => entry.children && above.has(childOf(folder, entry).path)),
  );
}

/** However it ends, what is whole has its name again, and what is half overwritten is named and journaled. */
export async function eraseSites(run: WipeRun, sites: readonly Site[], onSiteDone?: (site: Site) => void) {
  const destroyed = new Map<Device, string[]>();
  try {
    for (const site of sites) {
      await run.control.checkpoint();
      const paths = destroyed.get(site.folder.device) ?? [];
      destroyed.set(site.folder.device, paths);
      await (isOnDisk(site) ? eraseOnDisk(run, site) : eraseOnDevice(run, site, paths));
      onSiteDone?.(site);
    }
  } finally {
    // First of all, so that a crash from here on cannot finish a wipe that was cancelled.
    await run.journal?.remove();
    for (const site of sites.filter(isOnDisk)) await giveNamesBack(run, site);
    await keepLeftovers(run, sites);
    noteUnlinked(run);
    for (const [device, paths] of destroyed) if (paths.length > 0) await device.flush(paths);
  }
}

async function keepLeftovers(run: WipeRun, sites: readonly Site[]): Promise<void> {
  const leftovers: Site[] = [];
  for (const site of sites) {
    for (const { entry, folder } of everyEntry([site], ({ fate }) => fate !== 'gone')) {
      if (entry.fate !== 'begun') continue;
      const stat = await folder.device.stat(folder.path).catch(() => undefined);
      leftovers.push({ folder, identity: stat?.identity, traits: site.traits, entries: [entry] });
    }
  }
  if (leftovers.length === 0) return;
  const journal = await writeJournal(leftovers, run).catch(() => undefined);
  const advice = journal ? 'Finish it with "purser wipe --resume".' : 'Wipe it again.';
  for (const { entry, folder } of everyEntry(leftovers)) {
    if (!entry.renamed) await journal?.markBegun(entry);
    const leftover = locationOf(childOf(folder, { name: currentName(entry) }));
    const cause = `Partly overwritten, and left as ${leftover}. ${advice}`;
    run.control.fail(locationOf(childOf(folder, entry)), refusal(cause));
  }
  await journal?.release();
}

export function noteUnlinked({ shared, unlinked, control }: WipeRun): void {
  for (const [mount, why] of unlinked)
    control.note(`Files on ${mount} were unlinked, not overwritten: ${why}.`);
  for (const location of [...shared.values()].slice(0, MOST_NOTES))
    control.note(`${location}: Unlinked, not overwritten, because it has other hard links.`);
  if (shared.size > MOST_NOTES)
    control.note(`The same goes for ${formatCount(shared.size - MOST_NOTES, 'more file')}.`);
}

export function countFiles(sites: readonly Site[], sizeOf: (entry: Doomed) => number) {
  const total = { files: 0, folders: 0, bytes: 0 };
  for (const { entry } of everyEntry(sites)) {
    if (entry.fate === 'gone') continue;
    total[entry.kind === 'folder' ? 'folders' : 'files']++;
    if (entry.kind === 'file') total.bytes += sizeOf(entry);
  }
  return total;
}
