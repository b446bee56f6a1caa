import { homedir } from 'node:os';
import type { Place } from '../../services/devices/device.ts';
import { parentOf } from '../../services/devices/place.ts';
import type { Pane } from './pane.ts';

function hostPathAround(place: Place | undefined): string | undefined {
  return place && (place.device.hostPath?.(place.path) ?? hostPathAround(parentOf(place)));
}

/** The folder for a shell: the pane's, that of its container, or the last real one it was in. */
export function hostFolderOf({ place, history }: Pane): string {
  const places = [place, ...history.back.map((entry) => entry.place).reverse()];
  return places.map(hostPathAround).find(Boolean) ?? homedir();
}
