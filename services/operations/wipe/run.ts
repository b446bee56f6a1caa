// A wipe from top to bottom: write the journal, take the names away, erase, and put right what is left.
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { type FileSystem, openFileSystems, type WipeControl, type WipeSettings } from './batch.ts';
import { currentName, everyEntry, type Parent, remains } from './chosen.ts';
import { eraseOn } from './erase.ts';
import type { EraseRequest } from './erase-batch.ts';
import { type Journal, writeJournal } from './journal.ts';
import { giveNamesBack, takeNamesAtOnce } from './random-names.ts';

export interface Wipe {
  readonly workspace: Workspace;
  readonly parents: readonly Parent[];
  readonly settings: WipeSettings;
  readonly control: WipeControl;
}

export interface BegunWipe extends Wipe {
  readonly fileSystems: readonly FileSystem[];
  readonly journal: Journal | undefined;
}

const MOST_NOTES = 20;
const SHARES_BLOCKS =
  'It shared blocks with a copy that was not wiped, so the content of those blocks is still there.';

/** A container destroys an entry in one step, so its entries need no random names. */
export const getsRandomNames = ({ folder }: Parent) => folder.device.container === undefined;

/** The first step. Without `mayGoNow`, each entry keeps its name until its turn has come. */
export async function beginWipe(
  wipe: Wipe,
  mayGoNow?: Parameters<typeof takeNamesAtOnce>[3],
): Promise<BegunWipe> {
  const { parents, settings, control } = wipe;
  const journal = await journalOf(wipe, parents).catch((error) => {
    const isFull = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
    const why = isFull ? 'There was no room for one.' : causeOf(error);
    control.note(`This wipe ran without a journal, which only matters after a crash. ${why}`);
    return undefined;
  });
  const fileSystems = await openFileSystems(parents);
  for (const fileSystem of fileSystems) {
    if (mayGoNow && !settings.inPlace && fileSystem.parents.every(getsRandomNames))
      await takeNamesAtOnce(fileSystem, settings, control.signal, mayGoNow);
  }
  return { ...wipe, fileSystems, journal };
}

/** However it ends, what is whole has its name again, and what is half overwritten is named and journaled. */
export async function finishWipe(wipe: BegunWipe, onErased = () => {}): Promise<void> {
  try {
    await eraseAll(wipe, onErased);
  } finally {
    // First of all, so that a crash from here on cannot finish a wipe that was cancelled.
    await wipe.journal?.remove();
    for (const fileSystem of wipe.fileSystems) await giveNamesBack(fileSystem, wipe.control);
    await reportLeftovers(wipe);
  }
}

/** The second step alone. */
export async function eraseAll(wipe: BegunWipe, onErased: () => void): Promise<void> {
  const request: EraseRequest = { ...wipe, linked: new Map(), onErased };
  try {
    for (const fileSystem of wipe.fileSystems) await eraseOn(fileSystem, request);
  } finally {
    const survivors = wipe.fileSystems.flatMap(({ eraser }) => eraser.survivors?.() ?? []);
    noteEach(
      wipe.control,
      [...request.linked.values()],
      'Unlinked, not overwritten, because it has other hard links.',
    );
    noteEach(
      wipe.control,
      survivors.map(({ location }) => location),
      SHARES_BLOCKS,
    );
  }
}

function noteEach({ note }: WipeControl, locations: readonly string[], remark: string): void {
  for (const location of locations.slice(0, MOST_NOTES)) note(`${location}: ${remark}`);
  if (locations.length > MOST_NOTES)
    note(`The same goes for ${formatCount(locations.length - MOST_NOTES, 'more file')}.`);
}

/** Only what lies on this machine's disk is journaled, since nothing else can be reached unasked at a start. */
async function journalOf({ workspace, settings }: Wipe, parents: readonly Parent[]) {
  const onDisk = parents.filter(({ folder }) => folder.device === workspace.disk);
  return onDisk.length > 0 ? writeJournal(onDisk, settings) : undefined;
}

async function reportLeftovers(wipe: Wipe): Promise<void> {
  const leftovers: Parent[] = [];
  for (const parent of wipe.parents) {
    for (const { entry, folder } of everyEntry([parent], remains)) {
      if (entry.state !== 'begun') continue;
      const isOnDisk = folder.device === wipe.workspace.disk;
      const stat = isOnDisk ? await folder.device.stat(folder.path).catch(() => undefined) : undefined;
      leftovers.push({ folder, identity: stat?.identity, traits: parent.traits, entries: [entry] });
    }
  }
  const journal = await journalOf(wipe, leftovers).catch(() => undefined);
  for (const { entry, folder } of everyEntry(leftovers)) {
    const isJournaled = journal && folder.device === wipe.workspace.disk;
    if (isJournaled && !entry.isRenamed) await journal.markBegun([entry]);
    const leftover = locationOf(childOf(folder, { name: currentName(entry) }));
    const advice = isJournaled ? 'Finish it with "purser wipe --resume".' : 'Wipe it again.';
    const cause = `Partly overwritten, and left as ${leftover}. ${advice}`;
    wipe.control.fail(locationOf(childOf(folder, entry)), refusal(cause));
  }
  await journal?.release();
}
