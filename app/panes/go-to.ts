import { codeOf } from '../../services/base/errors/failure.ts';
import type { Place } from '../../services/devices/device.ts';
import { nameOf, parentOf } from '../../services/devices/place.ts';
import type { App } from '../app.ts';
import { applyFilter } from '../state/filter.ts';
import { focusOn } from '../state/pane.ts';
import type { Pane } from './pane.ts';

/** Shows a file in its folder, with the cursor on it, even if it is a hidden one. */
export async function reveal(pane: Pane, place: Place): Promise<void> {
  const name = nameOf(place);
  await pane.go(parentOf(place) ?? place, { focus: name });
  if (name.startsWith('.'))
    pane.update((state) => focusOn(applyFilter({ ...state, showHidden: true }), name));
}

/** Enters a folder, or reveals a file. */
export async function goToLocation({ workspace }: App, pane: Pane, named: Place): Promise<void> {
  const place = await workspace.target(named);
  try {
    await pane.go(place);
  } catch (error) {
    if (codeOf(error) !== 'ENOTDIR') throw error;
    await place.device.stat(place.path);
    await reveal(pane, place);
  }
}
