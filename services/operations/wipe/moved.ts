import { isCancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { WipeControl, WipeSettings } from './batch.ts';
import { type ChosenEntry, chooseEntry, collectParents, remains } from './chosen.ts';
import { checkChangeable } from './guards.ts';
import { beginWipe, finishWipe } from './run.ts';

export interface MovedSource {
  readonly place: Place;
  /** As it was when the file was read. */
  readonly stat: Stat;
}

/**
 * Wipes the files and links that a move has copied, except those that have changed since they were read.
 * Asks nothing, announces nothing and leaves the progress alone. Resolves to the places that are gone, also
 * when the job is cancelled meanwhile.
 */
export async function wipeMoved(
  workspace: Workspace,
  jobControl: JobControl,
  sources: readonly MovedSource[],
  { mode, isDefaultMode }: Pick<WipeSettings, 'mode' | 'isDefaultMode'>,
): Promise<Place[]> {
  if (mode === 'none') return [];
  const control = quietly(jobControl);
  const collected = collectParents();
  const entries = await mapLimited(sources, CALLS_AT_ONCE, async ({ place, stat }) => {
    try {
      checkChangeable(workspace, place);
      const entry = chooseEntry(nameOf(place), stat);
      await collected.add(await collected.folderOf(place), entry);
      return entry;
    } catch (error) {
      return void control.fail(locationOf(place), error);
    }
  });
  const parents = await collected.all();
  const settings = { mode, isDefaultMode, inPlace: false, onlyUnchanged: true };
  await finishWipe(await beginWipe({ workspace, parents, settings, control })).catch((error) => {
    if (!isCancellation(error)) control.fail(parents[0] ? locationOf(parents[0].folder) : '', error);
  });
  const isGone = (entry: ChosenEntry | undefined) => entry !== undefined && !remains(entry);
  return sources.flatMap(({ place }, index) => (isGone(entries[index]) ? place : []));
}

function quietly(control: JobControl): WipeControl {
  return {
    ...control,
    progress: { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0 },
    async attempt(location, action) {
      await control.checkpoint();
      try {
        await action();
        return true;
      } catch (error) {
        if (isCancellation(error)) throw error;
        control.fail(location, error);
        return false;
      }
    },
  };
}
