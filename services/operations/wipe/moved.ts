import { isCancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { type Doomed, doom } from './doomed.ts';
import { checkChangeable } from './guards.ts';
import type { WipeRun, WipeSettings } from './run.ts';
import { collectSites } from './sites.ts';
import { beginRun, eraseSites } from './wipe-sites.ts';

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
  const collected = collectSites();
  const places = new Map<Doomed, Place>();
  for (const { place, stat } of sources) {
    try {
      checkChangeable(workspace, place);
      const entry = doom(nameOf(place), stat);
      await collected.add(await collected.folderOf(place), entry);
      places.set(entry, place);
    } catch (error) {
      control.fail(locationOf(place), error);
    }
  }
  const sites = collected.all();
  const settings = {
    mode,
    isDefaultMode,
    inPlace: false,
    onlyUnchanged: true,
    pauseMs: workspace.config.wipe.pause_ms,
  };
  await eraseSites(await beginRun(sites, settings, control), sites).catch((error) => {
    if (!isCancellation(error)) control.fail(sites.map(({ folder }) => locationOf(folder))[0] ?? '', error);
  });
  return Array.from(places).flatMap(([entry, place]) => (entry.fate === 'gone' ? [place] : []));
}

function quietly(control: JobControl): WipeRun['control'] {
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
