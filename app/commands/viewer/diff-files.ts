import { refusal } from '../../../services/base/errors/failure.ts';
import { childOf, isSamePlace } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';
import { comparisons } from '../cleanup/state.ts';
import { openViewer } from './viewer.tsx';

const isFile = (item: PaneEntry | undefined): item is PaneEntry =>
  item !== undefined && item.entry.kind !== 'folder';

/** The left pane's file comes first, as the older one does for diff(1). */
function chooseFiles({ pane, otherPane, panes }: App): readonly [PaneEntry, PaneEntry] {
  // A comparison of the panes sets marks of its own, and pairs files by name.
  const isCompared = comparisons.has(pane);
  const [first, second, third] = isCompared ? [] : pane.marked();
  if (isFile(first) && isFile(second) && !third) return [first, second];

  const here = pane.current();
  const entry = otherPane.state.entries.find(({ name }) => name === here?.entry.name);
  const namesake = entry && { entry, place: childOf(otherPane.place, entry) };
  const there = (isCompared ? [namesake] : [otherPane.current(), namesake]).find(isFile);
  if (isFile(here) && there && !isSamePlace(here.place, there.place))
    return pane === panes[0] ? [here, there] : [there, here];
  throw refusal(
    isCompared
      ? 'Put the cursor on a file that both panes have.'
      : 'Mark two files, or put the cursor on a different file in each pane.',
  );
}

export async function diffFiles(app: App): Promise<void> {
  const [old, next] = chooseFiles(app);
  // Passwords are asked for over the panes.
  const comparedWith = await app.workspace.target(old.place);
  await app.workspace.target(next.place);
  openViewer(app, 'full', { item: next, comparedWith, title: `${old.entry.name} → ${next.entry.name}` });
}
