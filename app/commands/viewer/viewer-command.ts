import type { Entry } from '../../../services/base/files/entry.ts';
import type { Pager, Step } from '../../../services/viewing/text/pager.ts';
import type { App } from '../../app.ts';
import type { Pane } from '../../panes/pane.ts';
import type { View } from '../../screen/view.ts';
import { moveCursorTo } from '../../state/pane.ts';
import type { Command } from '../command.ts';
import type { CursorTracker } from './cursor-tracker.ts';
import type { Playback } from './playback.ts';

export interface Viewer extends View {
  readonly tracker: CursorTracker;
  readonly playback: Playback;
  /** It shows the differences of two files, and not the entry under the cursor. */
  readonly isDiff: boolean;
  /** These two carry over from one file to the next. */
  wrap: boolean;
  query: string;
  /** Back to what was on screen before. */
  leave(): void;
}

const isViewer = (view: View): view is Viewer => 'tracker' in view;

export function viewerOf({ view }: App): Viewer | undefined {
  return view && isViewer(view) ? view : undefined;
}

export function pagerOf({ tracker }: Viewer): Pager | undefined {
  const preview = tracker.current()?.preview;
  return preview?.kind === 'text' ? preview.pager : undefined;
}

export function needsOneFile({ isDiff }: Viewer): string | undefined {
  return isDiff ? 'This works on a file, not on the differences of two.' : undefined;
}

/** Moving about ends following, as it does in `less`. */
export function move(viewer: Viewer, step: Step): void {
  viewer.tracker.current()?.take((viewport, pager) => {
    pager.follow(false);
    return step(viewport, pager);
  });
}

export interface ViewerCommand extends Pick<Command, 'id' | 'title' | 'label' | 'menu'> {
  blocked?(viewer: Viewer, app: App): string | undefined;
  run(viewer: Viewer, app: App): unknown;
}

export function inViewer({ blocked, run, ...command }: ViewerCommand): Command {
  return {
    ...command,
    context: 'viewer',
    blocked(app) {
      const viewer = viewerOf(app);
      return viewer ? blocked?.(viewer, app) : 'No file is being viewed.';
    },
    run(app) {
      const viewer = viewerOf(app);
      return viewer && run(viewer, app);
    },
  };
}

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
