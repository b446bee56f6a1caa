// Taking an entry's name away, which is the first step of a wipe, and giving it back.
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { joinPath } from '../../base/files/paths.ts';
import { CALLS_AT_ONCE, mapLimited, tryEach } from '../../base/jobs/limit.ts';
import { randomNameFor } from '../../base/wiping/random-name.ts';
import type { Place } from '../../devices/device.ts';
import type { Eraser, OpenFolder } from '../../devices/eraser.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Traits } from '../../devices/traits.ts';
import {
  batchesOf,
  type FileSystem,
  FOLDERS_AT_ONCE,
  goesOn,
  type Reached,
  reach,
  step,
  type WipeControl,
  type WipeSettings,
} from './batch.ts';
import { type ChosenEntry, currentName, everyEntry, type Parent, remains } from './chosen.ts';

const REPLACED = 'Something else has taken its place since it was chosen, so it was not wiped.';
/** A full disk may have no room for a new name, and a union mount may be unable to rename a folder. */
const NO_WAY_TO_RENAME = new Set<string | undefined>(['ENOSPC', 'EDQUOT', 'EXDEV']);
const RENAMES_PER_BATCH = 512;

/** Throws unless `now` is the entry that was chosen; with `onlyUnchanged`, also unless it is as it was. */
function checkSame(entry: ChosenEntry, now: Stat, traits: Traits, onlyUnchanged: boolean): void {
  const { kind, isRenamed, state, ctimeMs = Infinity } = entry;
  const isUnchanged = now.size === entry.size && now.mtimeMs === entry.mtimeMs;
  // Where an entry has no number, or may get a new one at any time, its random name or its size and time must do.
  const isRecognised = isRenamed || kind === 'folder' || isUnchanged || state === 'begun';
  const hasItsNumber =
    now.identity === entry.identity && (now.identity !== undefined || traits.lastingIdentities);
  if (now.kind !== kind || !(hasItsNumber || (!traits.lastingIdentities && isRecognised)))
    throw refusal(REPLACED);
  if (state !== 'whole' || kind === 'folder') return;
  if (onlyUnchanged && kind === 'file' && !isUnchanged)
    throw refusal('It has changed since it was read, so it was not wiped.');
  // A file that is removed and made anew often gets the same inode. It is born after the old one last changed.
  if (!isRenamed && now.ctimeMs !== ctimeMs && (now.birthtimeMs ?? 0) > ctimeMs) throw refusal(REPLACED);
}

/** Fails each entry that is not the one that was chosen. */
export function checkEntries(
  { eraser, traits }: FileSystem,
  batch: readonly Reached[],
  { onlyUnchanged }: WipeSettings,
  fresh = false,
): Promise<void> {
  return step(
    batch,
    (going) => eraser.stat(going, fresh),
    (reached, stat: Stat) => {
      checkSame(reached.entry, stat, traits, onlyUnchanged);
      reached.stat = stat;
    },
  );
}

/** Checks the entries, and gives each a random name. */
export async function takeNames(fileSystem: FileSystem, batch: readonly Reached[], settings: WipeSettings) {
  const { eraser, traits } = fileSystem;
  await checkEntries(fileSystem, batch, settings);
  const named = batch.filter((reached) => goesOn(reached) && !reached.entry.isRenamed);
  if (settings.inPlace || !traits.renamesInPlace) await checkRemovable(eraser, named);
  else await rename(eraser, named);
  if (!settings.onlyUnchanged) return;
  const files = (isRenamed: boolean) =>
    named.filter(({ entry }) => entry.kind === 'file' && entry.isRenamed === isRenamed);
  await checkEntries(fileSystem, files(true), settings);
  await checkEntries(fileSystem, files(false), settings, !traits.freshFacts);
}

/** What could not be removed afterwards must not be overwritten. */
async function checkRemovable(eraser: Eraser, batch: readonly Reached[]): Promise<void> {
  const folders = [...new Set(batch.map(({ folder }) => folder))];
  const errors = await tryEach(folders, CALLS_AT_ONCE, async (folder) => eraser.checkWritable?.(folder));
  for (const reached of batch) reached.error = errors[folders.indexOf(reached.folder)];
}

async function rename(eraser: Eraser, batch: readonly Reached[]): Promise<void> {
  const renaming = ({ entry, folder, name }: Reached) => {
    entry.randomName ??= randomNameFor(name);
    return { folder, name, to: entry.randomName };
  };
  await step(
    batch,
    (going) => eraser.rename(going.map(renaming)),
    ({ entry }) => {
      entry.isRenamed = true;
    },
  );
  for (const reached of batch) if (NO_WAY_TO_RENAME.has(codeOf(reached.error))) reached.error = undefined;
}

/** Asks nothing: what fails here is tried again, and reported, when its turn comes to be erased. */
export async function takeNamesAtOnce(
  fileSystem: FileSystem,
  settings: WipeSettings,
  signal: AbortSignal,
  mayGoNow: (entry: ChosenEntry, folder: Place, traits: Traits) => boolean,
): Promise<void> {
  const { eraser } = fileSystem;
  for (const parents of batchesOf(fileSystem.parents, () => 1 / FOLDERS_AT_ONCE)) {
    if (signal.aborted) return;
    const folders: OpenFolder[] = [];
    const opened = await tryEach(parents, CALLS_AT_ONCE, async ({ folder: place, identity, entries }) => {
      const folder = await eraser.openFolder(place.path, identity, false);
      folders.push(folder);
      return reach(entries, folder, place).filter(({ entry }) => mayGoNow(entry, place, fileSystem.traits));
    });
    const reached = opened.flatMap((some) => (some instanceof Error ? [] : some));
    for (const batch of batchesOf(reached, () => 1 / RENAMES_PER_BATCH))
      if (!signal.aborted) await takeNames(fileSystem, batch, settings);
    await tryEach(folders, CALLS_AT_ONCE, (folder) => folder.close());
  }
}

const isOwedName = ({ isRenamed, state }: ChosenEntry) => isRenamed && state === 'whole';
const holdsOwedName = (entry: ChosenEntry): boolean =>
  remains(entry) && (entry.children?.some((child) => isOwedName(child) || holdsOwedName(child)) ?? false);

/** Gives its name back to all that is still whole. */
export async function giveNamesBack({ eraser, parents }: FileSystem, control: WipeControl): Promise<void> {
  function report(folder: Place, entry: ChosenEntry, error: unknown): void {
    const where = `It is intact under the name ${entry.randomName}, but did not get its own name back.`;
    control.fail(locationOf(childOf(folder, entry)), refusal(`${where} ${causeOf(error)}`));
  }

  /** `path` is where the folder is now. */
  async function restore(parent: Omit<Parent, 'traits'>, path: string, isChosen: boolean): Promise<void> {
    const [owed, holders] = [parent.entries.filter(isOwedName), parent.entries.filter(holdsOwedName)];
    if (owed.length + holders.length === 0) return;
    const folder = await eraser.openFolder(path, parent.identity, isChosen).catch((error) => {
      for (const { entry, folder: above } of everyEntry([parent], remains))
        if (isOwedName(entry)) report(above, entry, error);
    });
    if (!folder) return;
    for (const entry of holders) {
      const { identity, children: entries = [] } = entry;
      const inside = { folder: childOf(parent.folder, entry), identity, entries };
      await restore(inside, joinPath(folder.path, currentName(entry)), true);
    }
    await mapLimited(owed, CALLS_AT_ONCE, (entry) =>
      giveNameBack(entry, folder, parent.folder, control).catch((error) =>
        report(parent.folder, entry, error),
      ),
    );
    await folder.close().catch(() => {});
  }
  await mapLimited(parents, FOLDERS_AT_ONCE, (parent) => restore(parent, parent.folder.path, false));
}

async function giveNameBack(entry: ChosenEntry, folder: OpenFolder, place: Place, control: WipeControl) {
  const from = joinPath(folder.path, currentName(entry));
  let name = entry.name;
  for (let number = 1; entry.isRenamed; number++) {
    try {
      await place.device.rename(from, joinPath(folder.path, name));
      entry.isRenamed = false;
    } catch (error) {
      // A program may have made its log anew.
      if (codeOf(error) !== 'EEXIST') throw error;
      name = `${entry.name}.kept-${number}`;
    }
  }
  if (name !== entry.name)
    control.note(
      `${locationOf(childOf(place, entry))}: The name is taken by now, so it came back as ${name}.`,
    );
}
