import type { Place, Stat } from '../devices/device.ts';
import { locationOf } from '../devices/place.ts';
import type { Workspace } from '../devices/workspace.ts';
import { refusal } from '../errors/failure.ts';
import type { JobControl } from '../jobs/job.ts';
import type { WipeMode } from './modes.ts';

export interface MovedSource {
  readonly place: Place;
  /** As it was when the file was read. */
  readonly stat: Stat;
}

export async function wipeMoved(
  _workspace: Workspace,
  control: JobControl,
  sources: readonly MovedSource[],
  mode: WipeMode,
): Promise<Place[]> {
  const gone: Place[] = [];
  for (const { place, stat } of mode === 'none' ? [] : sources) {
    if (control.signal.aborted) break;
    try {
      const now = await place.device.stat(place.path);
      if (now.identity !== stat.identity || now.size !== stat.size || now.mtimeMs !== stat.mtimeMs)
        throw refusal('It changed after it was read, so it was not wiped.');
      await place.device.destroy(place.path, { mode });
      await place.device.flush([place.path]);
      gone.push(place);
    } catch (error) {
      control.fail(locationOf(place), error);
    }
  }
  return gone;
}
