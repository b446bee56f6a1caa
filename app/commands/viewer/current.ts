import type { Pager, Step } from '../../../services/viewing/text/pager.ts';
import type { App } from '../../app.ts';
import type { View } from '../../screen/view.ts';
import type { Command } from '../command.ts';
import type { Playback } from './playback.ts';
import type { Tracker } from './tracker.ts';

export interface Viewer extends View {
  readonly tracker: Tracker;
  readonly playback: Playback;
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

/** Moving about ends following, as it does in `less`. */
export function move(viewer: Viewer, step: Step): void {
  viewer.tracker.current()?.take((reader, pager) => {
    pager.follow(false);
    return step(reader, pager);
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
