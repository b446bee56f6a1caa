// The second step of a wipe. It touches only the entries that were chosen, and takes them in batches that
// span folders: first the small files, then what is in the subfolders, then each large file by itself.
import { joinPath } from '../../base/files/paths.ts';
import { CALLS_AT_ONCE, tryEach } from '../../base/jobs/limit.ts';
import { passCount } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import type { OpenFolder } from '../../devices/eraser.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import {
  attemptBatch,
  batchesOf,
  type FileSystem,
  FOLDERS_AT_ONCE,
  goesOn,
  modeOn,
  type Reached,
  reach,
} from './batch.ts';
import { type ChosenEntry, linkKeyOf, remains } from './chosen.ts';
import { createBatchSteps, type EraseRequest, isLarge } from './erase-batch.ts';

/** A folder whose chosen entries are about to go. */
interface Opening {
  readonly place: Place;
  readonly location: string;
  /** Where it is now. */
  readonly path: string;
  readonly identity: string | undefined;
  readonly entries: readonly ChosenEntry[];
  folder?: OpenFolder;
  error?: unknown;
}

/** On the disk each takes a descriptor while it is overwritten. */
const OVERWRITES_PER_BATCH = 512;
const UNLINKS_PER_BATCH = 2048;
const WRITTEN_BYTES_PER_BATCH = 32 * 1024 * 1024;
/** In a deep tree, fewer subfolders are opened together. */
const MOST_OPEN_FOLDERS = 256;

export async function eraseOn(fileSystem: FileSystem, request: EraseRequest): Promise<void> {
  const { eraser, traits, parents } = fileSystem;
  const { control } = request;
  const steps = createBatchSteps(fileSystem, request);
  const passes = passCount(modeOn(traits, request.settings));
  let openFolders = 0;

  /** The share of a batch that it takes. */
  const weightOf = (entry: ChosenEntry) => {
    if (passes === 0) return 1 / UNLINKS_PER_BATCH;
    if (isLarge(entry)) return 1;
    return Math.max(1 / OVERWRITES_PER_BATCH, (entry.size * passes) / WRITTEN_BYTES_PER_BATCH);
  };
  const weightOfFolder = (entries: readonly ChosenEntry[] = []) =>
    Math.max(
      1 / Math.min(FOLDERS_AT_ONCE, Math.max(1, (MOST_OPEN_FOLDERS - openFolders) / 2)),
      entries.reduce((sum, entry) => sum + weightOf(entry), 0),
    );

  async function eraseInside(openings: readonly Opening[], areParents: boolean): Promise<void> {
    const folders: OpenFolder[] = [];
    async function open(opening: Opening): Promise<void> {
      opening.folder = await eraser.openFolder(opening.path, opening.identity, !areParents);
      folders.push(opening.folder);
    }
    openFolders += openings.length;
    try {
      await attemptBatch(control, openings, async (some) => {
        const errors = await tryEach(some, CALLS_AT_ONCE, open);
        for (const [index, opening] of some.entries()) opening.error = errors[index];
      });
      const reached = ([] as Reached[]).concat(
        ...openings.map(({ entries, folder, place }) => (folder ? reach(entries, folder, place) : [])),
      );
      await eraseEntries(reached, areParents);
    } finally {
      if (areParents)
        await eraser.sync(folders).catch((error) => control.fail(openings[0]?.location ?? '', error));
      await tryEach(folders, CALLS_AT_ONCE, (folder) => folder.close());
      openFolders -= openings.length;
    }
  }

  async function eraseEntries(reached: readonly Reached[], areAtTop: boolean): Promise<void> {
    async function eraseFiles(files: readonly Reached[]): Promise<void> {
      for (const batch of batchesOf(files, ({ entry }) => weightOf(entry))) {
        await attemptBatch(control, batch, (some) => steps.eraseFiles(some, areAtTop));
        request.onErased();
      }
    }
    const goesAlone = ({ entry }: Reached) => passes > 0 && isLarge(entry);
    const small = reached.filter((one) => one.entry.kind !== 'folder' && !goesAlone(one));
    for (const round of passes > 0 ? oneLinkAtATime(small) : [small]) await eraseFiles(round);
    const folders = reached.filter(({ entry }) => entry.kind === 'folder');
    for (const batch of batchesOf(folders, ({ entry }) => weightOfFolder(entry.children))) {
      await attemptBatch(control, batch, (some) => steps.beginFolders(some, areAtTop));
      const going = batch.filter(goesOn);
      await eraseInside(going.map(openingOf), false);
      const emptied = going.filter(({ entry }) => !entry.children?.some(remains));
      await attemptBatch(control, emptied, steps.removeFolders);
    }
    await eraseFiles(reached.filter(goesAlone));
  }

  for (const batch of batchesOf(parents, ({ entries }) => weightOfFolder(entries))) {
    const openings = batch.map(({ folder: place, identity, entries }) => {
      return { place, location: locationOf(place), path: place.path, identity, entries };
    });
    await eraseInside(openings, true);
  }
}

function openingOf({ entry, folder, above, name, location }: Reached): Opening {
  const { identity, children: entries = [] } = entry;
  return { place: childOf(above, entry), location, path: joinPath(folder.path, name), identity, entries };
}

/** Rounds that each hold at most one name of a file, so that the last name finds it alone and overwrites it. */
function oneLinkAtATime(files: readonly Reached[]): Reached[][] {
  const rounds: Reached[][] = [];
  const namesSeen = new Map<string | undefined, number>();
  for (const reached of files) {
    const { entry } = reached;
    const key = entry.hardLinks > 1 ? linkKeyOf(entry) : undefined;
    const round = namesSeen.get(key) ?? 0;
    if (key !== undefined) namesSeen.set(key, round + 1);
    if (!rounds[round]?.push(reached)) rounds[round] = [reached];
  }
  return rounds;
}
