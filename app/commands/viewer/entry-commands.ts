import { isSamePlace } from '../../../services/devices/place.ts';
import { isAudioName } from '../../../services/operations/tags/read-tags.ts';
import type { App } from '../../app.ts';
import { setMarks } from '../../state/marks.ts';
import {
  move,
  moveToFile,
  needsOneFile,
  pagerOf,
  type Viewer,
  type ViewerCommand,
} from './viewer-command.ts';

function turn(viewer: Viewer, app: App, step: 1 | -1): void {
  if (viewer.isDiff) return;
  pagerOf(viewer)?.follow(false);
  if (!moveToFile(app.pane, step)) app.notify(`This is the ${step > 0 ? 'last' : 'first'} file.`);
  viewer.tracker.current();
}

function sideways(id: string, title: string, step: 1 | -1): ViewerCommand {
  return {
    ...{ id, title, menu: false },
    run(viewer, app) {
      const settings = pagerOf(viewer)?.page.settings;
      if (!settings || settings.hex || viewer.wrap) turn(viewer, app, step);
      else move(viewer, (viewport) => viewport.shift(step * (settings.columns >> 1)));
    },
  };
}

/** A log that is being followed stays on show when its entry is gone. */
function needsEntryOnShow(viewer: Viewer, { pane }: App): string | undefined {
  if (viewer.isDiff) return needsOneFile(viewer);
  const [shown, current] = [viewer.tracker.current()?.item, pane.current()];
  return shown && current && isSamePlace(shown.place, current.place) ? undefined : 'This file is gone.';
}

export const entryCommands: readonly ViewerCommand[] = [
  {
    id: 'viewer.next',
    title: 'The next file',
    label: 'Next',
    blocked: needsOneFile,
    run: (viewer, app) => turn(viewer, app, 1),
  },
  {
    id: 'viewer.previous',
    title: 'The file before',
    blocked: needsOneFile,
    run: (viewer, app) => turn(viewer, app, -1),
  },
  sideways('viewer.right', 'The next file; without wrapping, to the right', 1),
  sideways('viewer.left', 'The file before; without wrapping, to the left', -1),
  {
    id: 'viewer.mark',
    title: 'Mark or unmark this file',
    label: 'Mark',
    blocked: needsEntryOnShow,
    run: (_, { pane }) =>
      pane.update((state) => setMarks(state, state.rows.slice(state.cursor, state.cursor + 1), 'invert')),
  },
  {
    id: 'viewer.drop',
    title: 'Drop this entry from the result set; the file stays',
    label: 'Drop',
    blocked: (viewer, app) =>
      app.pane.place.device.references
        ? needsEntryOnShow(viewer, app)
        : `Only a result set has entries to drop. To destroy files, mark them here and wipe them in the pane.`,
    async run(viewer, app) {
      const { pane } = app;
      const entry = pane.current()?.entry;
      pagerOf(viewer)?.follow(false);
      pane.place.device.references?.edit((all) => all.filter(({ id }) => id !== entry?.id));
      await pane.reload();
      app.notify(`Dropped ${entry?.name} from the set. The file stays.`);
    },
  },
  {
    id: 'viewer.play',
    title: 'Play from this track on, or stop',
    label: 'Play/stop',
    blocked({ tracker, isDiff }) {
      const { item, form } = tracker.current() ?? {};
      return item && !isDiff && isAudioName(item.entry.name) && form !== 'raw'
        ? undefined
        : 'Only audio can be played.';
    },
    run: ({ playback }) => playback.toggle(),
  },
  {
    id: 'viewer.raw',
    title: 'The stored bytes of an image, audio or .gz file, or back',
    blocked: needsOneFile,
    run: ({ tracker }) => void tracker.reopen(tracker.current()?.form === 'raw' ? 'usual' : 'raw'),
  },
  {
    id: 'viewer.back',
    title: 'Stop a search or following; else close',
    menu: false,
    run(viewer) {
      const pager = pagerOf(viewer);
      if (pager && (pager.busyAt !== undefined || pager.isFollowing)) pager.cancel();
      else viewer.leave();
    },
  },
  {
    id: 'viewer.close',
    title: 'Close the viewer',
    label: 'Close',
    menu: false,
    run: (viewer) => viewer.leave(),
  },
];
