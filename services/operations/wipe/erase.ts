// The second step of a wipe. It touches only the entries that were chosen, and takes them in batches that
// span folders: first the small files, then what is in the subfolders, then each large file by itself.
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import { CALLS_AT_ONCE } from '../../base/jobs/limit.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import { isRandomName } from '../../base/wiping/random-name.ts';
import type { Place } from '../../devices/device.ts';
import { type CheckedEntry, type Erased, type OpenFolder, tryEach } from '../../devices/eraser.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { whyNotOverwrite } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';
import {
  attemptBatch,
  batchesOf,
  type FileSystem,
  FOLDERS_AT_ONCE,
  goesOn,
  modeOn,
  type Reached,
  reach,
  step,
  type WipeControl,
  type WipeSettings,
} from './batch.ts';
import { type ChosenEntry, remains } from './chosen.ts';
import { guardOpenFiles } from './guards.ts';
import type { Journal } from './journal.ts';
import { takeNames } from './random-names.ts';

export interface EraseRequest {
  readonly workspace: Workspace;
  readonly settings: WipeSettings;
  readonly control: WipeControl;
  readonly journal: Journal | undefined;
  /** By identity, the location of each file that lost a name and lives on under another. */
  readonly linked: Map<string, string>;
  /** After each batch. */
  onErased(): void;
}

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

/** A small file is finished rather than left half overwritten, and so is its batch on the disk. */
const SMALL_BYTES = 4 * 1024 * 1024;
/** Each takes a descriptor on the disk. */
const FILES_PER_BATCH = 512;
const WRITTEN_BYTES_PER_BATCH = 64 * 1024 * 1024;
/** In a deep tree, fewer subfolders are opened together. */
const MOST_OPEN_FOLDERS = 256;

export async function eraseOn(fileSystem: FileSystem, request: EraseRequest): Promise<void> {
  const { eraser, traits, parents } = fileSystem;
  const { workspace, control, journal, linked } = request;
  const { device } = (parents[0] as FileSystem['parents'][0]).folder;
  const settings = {
    ...request.settings,
    inPlace: request.settings.inPlace || device.container !== undefined,
  };
  const mode = modeOn(traits, settings);
  const passes = passCount(mode);
  let openFolders = 0;

  const isLarge = ({ kind, size }: ChosenEntry) => passes > 0 && kind === 'file' && size > SMALL_BYTES;
  const weightOf = (entry: ChosenEntry) =>
    isLarge(entry) ? 1 : Math.max(1 / FILES_PER_BATCH, (entry.size * passes) / WRITTEN_BYTES_PER_BATCH);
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
      const reached = openings.flatMap(({ entries, folder, place }) =>
        folder ? reach(entries, folder, place) : [],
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
        await attemptBatch(control, batch, async (some) => {
          await prepare(some, areAtTop);
          await overwrite(some);
        });
        request.onErased();
      }
    }
    const small = reached.filter(({ entry }) => entry.kind !== 'folder' && !isLarge(entry));
    for (const round of passes > 0 ? oneLinkAtATime(small) : [small]) await eraseFiles(round);
    const folders = reached.filter(({ entry }) => entry.kind === 'folder');
    for (const batch of batchesOf(folders, ({ entry }) => weightOfFolder(entry.children))) {
      await attemptBatch(control, batch, (some) => prepare(some, areAtTop));
      const going = batch.filter(goesOn);
      await noteBegun(going);
      await eraseInside(going.map(openingOf), false);
      const emptied = going.filter(({ entry }) => !entry.children?.some(remains));
      await attemptBatch(control, emptied, removeFolders);
    }
    await eraseFiles(reached.filter(({ entry }) => isLarge(entry)));
  }

  /** Leaves going only what is the chosen entry, is not in use as a container, and has lost its name. */
  async function prepare(batch: readonly Reached[], areAtTop: boolean): Promise<void> {
    const checkClosed = await guardOpenFiles(workspace, device);
    if (checkClosed) {
      const check = async ({ above, entry }: Reached) =>
        checkClosed(childOf(above, entry).path, entry.identity);
      await step(
        batch,
        (going) => tryEach(going, 1, check),
        () => {},
      );
    }
    await takeNames(fileSystem, batch, settings);
    for (const reached of batch) if (codeOf(reached.error) === 'ENOENT') noteVanished(reached, control);
    // After a power cut, noise must not be found under the original name.
    if (!areAtTop || passes === 0) return;
    const sync = (going: readonly Reached[]) => eraser.sync([...new Set(going.map(({ folder }) => folder))]);
    await step(
      batch.filter(({ entry }) => entry.isRenamed),
      (going) => sync(going).then(() => []),
      () => {},
    );
  }

  async function noteBegun(batch: readonly Reached[]): Promise<void> {
    for (const { entry, stat } of batch) entry.birthtimeMs = stat?.birthtimeMs;
    await journal?.markBegun(batch.flatMap(({ entry }) => (entry.isRenamed ? [] : entry)));
    for (const { entry } of batch) if (entry.kind !== 'folder') entry.state = 'begun';
  }

  async function overwrite(batch: readonly Reached[]): Promise<void> {
    const isLinked = ({ stat }: Reached) => passes > 0 && stat?.kind === 'file' && (stat.hardLinks ?? 1) > 1;
    await erase(batch.filter(isLinked), 'unlink', () => 'linked');
    const others = batch.filter((reached) => !isLinked(reached));
    await erase(others, mode, mode === settings.mode ? undefined : unlinkedBecause(whyNotOverwrite(traits)));
    if (passes === 0) return;
    const withoutRoom = others.filter(
      ({ error }) => codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT',
    );
    const mayUnlink = settings.isDefaultMode || settings.isResumed;
    const needsRoom = 'This file system needs free space even to overwrite. The mode "unlink" needs none.';
    for (const reached of withoutRoom) reached.error = mayUnlink ? undefined : refusal(needsRoom);
    await erase(
      withoutRoom,
      'unlink',
      unlinkedBecause('it ran out of space, which it needs even to overwrite'),
    );
  }

  const unlinkedBecause =
    (why: string | undefined) =>
    ({ entry, above }: Reached) => {
      if (entry.kind !== 'file') return 'erased';
      control.note(`Files on ${above.device.handle + traits.mount} were unlinked, not overwritten: ${why}.`);
      return 'unlinked';
    };

  /** Counts a file as what the total expected of it, whatever its holes, slack and other names make of that. */
  async function erase(
    batch: readonly Reached[],
    how: WipeMode,
    outcomeOf?: (reached: Reached) => Erased | 'unlinked',
  ): Promise<void> {
    const { progress } = control;
    const bytesOf = ({ entry }: Reached) =>
      entry.kind === 'file' ? entry.size * passCount(settings.mode) : 0;
    const before = progress.bytes;
    const most = batch.reduce((sum, reached) => sum + bytesOf(reached), before);
    const options = {
      mode: how,
      pauseMs: workspace.config.wipe.pause_ms,
      signal: batch.some(({ entry }) => isLarge(entry)) ? control.signal : undefined,
      checkpoint: control.checkpoint,
      onBegin: (files: readonly CheckedEntry[]) => noteBegun(files as readonly unknown[] as Reached[]),
      onBytes(count: number) {
        progress.bytes = Math.min(most, progress.bytes + count);
      },
    };
    let done = before;
    await step(
      batch,
      (going) => eraser.erase(going as readonly (Reached & CheckedEntry)[], options),
      (reached, erased: Erased) => {
        const { entry } = reached;
        const outcome = outcomeOf?.(reached) ?? erased;
        entry.state = outcome === 'linked' ? 'unlinked' : outcome;
        if (outcome === 'linked') linked.set(entry.identity ?? reached.location, reached.location);
        else if (entry.identity) linked.delete(entry.identity);
        if (entry.kind !== 'folder') progress.files++;
        done += bytesOf(reached);
      },
    );
    progress.bytes = done;
  }

  async function removeFolders(batch: readonly Reached[]): Promise<void> {
    await erase(batch, mode);
    for (const reached of batch) {
      if (codeOf(reached.error) === 'ENOTEMPTY' || codeOf(reached.error) === 'EEXIST')
        reached.error = refusal('Something new has appeared in this folder, so it stays.');
    }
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

function noteVanished(reached: Reached, control: WipeControl): void {
  // An earlier wipe was at work in this folder, and has finished.
  const wasWiped = isRandomName(reached.entry.name);
  reached.entry.state = wasWiped ? 'erased' : 'vanished';
  reached.error = undefined;
  if (!wasWiped)
    control.fail(reached.location, refusal('It was moved or removed by something else before it was wiped.'));
}

/** Rounds that each hold at most one name of a file, so that the last name finds it alone and overwrites it. */
function oneLinkAtATime(files: readonly Reached[]): Reached[][] {
  const rounds: Reached[][] = [];
  const namesSeen = new Map<string | undefined, number>();
  for (const reached of files) {
    const { kind, hardLinks, identity, size, mtimeMs } = reached.entry;
    const key = kind === 'file' && hardLinks > 1 ? (identity ?? `${size} ${mtimeMs}`) : undefined;
    const round = namesSeen.get(key) ?? 0;
    if (key !== undefined) namesSeen.set(key, round + 1);
    if (!rounds[round]?.push(reached)) rounds[round] = [reached];
  }
  return rounds;
}
