import type { Entry } from '../../../services/base/files/entry.ts';
import type { Pane } from '../../panes/pane.ts';
import { moveCursorTo } from '../../state/pane.ts';

/** Moves the cursor to the nearest entry that is no folder. False if there is none in that direction. */
export function moveToFile(
  pane: Pane,
  step: 1 | -1,
  accepts: (entry: Entry) => boolean = () => true,
): boolean {
  const { rows, cursor } = pane.state;
  for (let row = cursor + step, entry = rows[row]; entry; row += step, entry = rows[row]) {
    if (entry.kind === 'folder' || !accepts(entry)) continue;
    pane.update((state) => moveCursorTo(state, row));
    return true;
  }
  return false;
}
