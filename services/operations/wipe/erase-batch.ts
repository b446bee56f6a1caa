// What happens to one batch of a wipe: each entry is checked, loses its name, is overwritten and removed.
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { tryEach } from '../../base/jobs/limit.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import { isRandomName } from '../../base/wiping/random-name.ts';
import type { CheckedEntry, Erased } from '../../devices/eraser.ts';
import { childOf } from '../../devices/place.ts';
import { whyNotOverwrite } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';
import {
  type FileSystem,
  goesOn,
  modeOn,
  type Reached,
  step,
  type WipeControl,
  type WipeSettings,
} from './batch.ts';
import type { ChosenEntry } from './chosen.ts';
import { guardOpenFiles } from './guards.ts';
import type { Journal } from './journal.ts';
import { checkEntries, takeNames } from './random-names.ts';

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

type Outcome = Erased | 'unlinked';

/** A smaller file is finished rather than left half overwritten. */
const SMALL_BYTES = 4 * 1024 * 1024;
const NEEDS_ROOM = 'This file system needs free space even to overwrite. The mode "unlink" needs none.';

export const isLarge = ({ kind, size }: ChosenEntry) => kind === 'file' && size > SMALL_BYTES;

export function createBatchSteps(fileSystem: FileSystem, request: EraseRequest) {
  const { device, eraser, traits } = fileSystem;
  const { workspace, control, journal, linked } = request;
  const { progress } = control;
  const settings = {
    ...request.settings,
    inPlace: request.settings.inPlace || device.container !== undefined,
  };
  const mode = modeOn(traits, settings);
  const overwrites = passCount(mode) > 0;
  /** Nothing is overwritten, and nothing needs guarding against a late write, so no name has to be taken. */
  const onlyUnlinks = !overwrites && !settings.onlyUnchanged;
  const bytesOf = ({ entry }: Reached) => (entry.kind === 'file' ? entry.size * passCount(settings.mode) : 0);

  async function refuseOpenFiles(batch: readonly Reached[]): Promise<void> {
    const checkClosed = await guardOpenFiles(workspace, device);
    if (!checkClosed) return;
    const check = async ({ above, entry }: Reached) =>
      checkClosed(childOf(above, entry).path, entry.identity);
    await step(batch, (going) => tryEach(going, 1, check));
  }

  /** Leaves going only what is the chosen entry, and has lost its name if it is to. */
  async function checkAndRename(batch: readonly Reached[], areAtTop: boolean): Promise<void> {
    await (onlyUnlinks ? checkEntries(fileSystem, batch, settings) : takeNames(fileSystem, batch, settings));
    for (const reached of batch) if (codeOf(reached.error) === 'ENOENT') noteVanished(reached, control);
    // After a power cut, noise must not be found under the original name.
    const renamed = batch.filter(({ entry }) => areAtTop && overwrites && entry.isRenamed);
    await step(renamed, (going) =>
      eraser.sync([...new Set(going.map(({ folder }) => folder))]).then(() => []),
    );
  }

  async function noteBegun(batch: readonly Reached[]): Promise<void> {
    for (const { entry, stat } of batch) entry.birthtimeMs = stat?.birthtimeMs;
    await journal?.markBegun(batch.flatMap(({ entry }) => (entry.isRenamed ? [] : entry)));
    for (const { entry } of batch) if (entry.kind !== 'folder') entry.state = 'begun';
  }

  function noteGone(reached: Reached, outcome: Outcome): void {
    const { entry } = reached;
    entry.state = outcome === 'linked' ? 'unlinked' : outcome;
    if (outcome === 'linked') linked.set(entry.identity ?? reached.location, reached.location);
    else if (entry.identity) linked.delete(entry.identity);
    if (entry.kind !== 'folder') progress.files++;
    progress.bytes += bytesOf(reached);
    // A wipe of very many files must not keep these for each.
    reached.stat = entry.randomName = entry.birthtimeMs = undefined;
  }

  /** Gives the outcome of a file that is unlinked although the chosen mode overwrites, and says why once. */
  function unlinkedBecause(why: string | undefined) {
    const note = `Files on ${device.handle + traits.mount} were unlinked, not overwritten: ${why}.`;
    return ({ entry }: Reached): Outcome => {
      if (entry.kind !== 'file') return 'erased';
      control.note(note);
      return 'unlinked';
    };
  }
  const usualOutcome = mode === settings.mode ? undefined : unlinkedBecause(whyNotOverwrite(traits));

  /** Counts a file as what the total expected of it, whatever its holes, slack and other names make of that. */
  function erase(batch: readonly Reached[], how: WipeMode, outcomeOf?: (reached: Reached) => Outcome) {
    async function call(going: readonly Reached[]) {
      const before = progress.bytes;
      const most = going.reduce((sum, reached) => sum + bytesOf(reached), before);
      try {
        return await eraser.erase(going as readonly (Reached & CheckedEntry)[], {
          mode: how,
          pauseMs: workspace.config.wipe.pause_ms,
          signal: going.some(({ entry }) => isLarge(entry)) ? control.signal : undefined,
          checkpoint: control.checkpoint,
          onBegin: (files) => noteBegun(files as readonly (Reached & CheckedEntry)[]),
          onBytes(count) {
            progress.bytes = Math.min(most, progress.bytes + count);
          },
        });
      } finally {
        progress.bytes = before;
      }
    }
    return step(batch, call, (reached, erased: Erased) => noteGone(reached, outcomeOf?.(reached) ?? erased));
  }

  async function unlinkUnchanged(batch: readonly Reached[]): Promise<void> {
    await step(
      batch,
      async (going) => (await eraser.unlinkUnchanged?.(going, expectedOf)) ?? [],
      (reached, isGone: boolean) => {
        if (isGone) noteGone(reached, usualOutcome?.(reached) ?? 'erased');
      },
    );
  }

  return {
    async eraseFiles(all: readonly Reached[], areAtTop: boolean): Promise<void> {
      await refuseOpenFiles(all);
      if (onlyUnlinks) await unlinkUnchanged(all);
      const batch = all.filter(goesOn);
      await checkAndRename(batch, areAtTop);
      const isLinked = ({ stat }: Reached) =>
        overwrites && stat?.kind === 'file' && (stat.hardLinks ?? 1) > 1;
      const others = batch.filter((reached) => !isLinked(reached));
      await erase(batch.filter(isLinked), 'unlink', () => 'linked');
      await erase(others, mode, usualOutcome);
      const withoutRoom = others.filter(
        ({ error }) => overwrites && /^(ENOSPC|EDQUOT)$/.test(codeOf(error) ?? ''),
      );
      const mayUnlink = settings.isDefaultMode || settings.isResumed;
      for (const reached of withoutRoom) reached.error = mayUnlink ? undefined : refusal(NEEDS_ROOM);
      await erase(
        withoutRoom,
        'unlink',
        unlinkedBecause('it ran out of space, which it needs even to overwrite'),
      );
    },

    async beginFolders(batch: readonly Reached[], areAtTop: boolean): Promise<void> {
      await checkAndRename(batch, areAtTop);
      if (areAtTop || !onlyUnlinks) await noteBegun(batch.filter(goesOn));
    },

    async removeFolders(batch: readonly Reached[]): Promise<void> {
      await erase(batch, mode);
      for (const reached of batch) {
        if (codeOf(reached.error) === 'ENOTEMPTY' || codeOf(reached.error) === 'EEXIST')
          reached.error = refusal('Something new has appeared in this folder, so it stays.');
      }
    },
  };
}

/** Renaming alters the change time, and the random name is proof enough. */
const expectedOf = ({ entry }: Reached) => (entry.isRenamed ? { identity: entry.identity } : entry);

function noteVanished(reached: Reached, control: WipeControl): void {
  // An earlier wipe was at work in this folder, and has finished.
  const wasWiped = isRandomName(reached.entry.name);
  reached.entry.state = wasWiped ? 'erased' : 'vanished';
  reached.error = undefined;
  if (!wasWiped)
    control.fail(reached.location, refusal('It was moved or removed by something else before it was wiped.'));
}
