import { contentSize, Viewer as ViewerBox } from '../../../components/viewer/viewer.tsx';
import { formatNumber } from '../../../services/base/text/quantities.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { regionsOf } from '../../screen/view.ts';
import { keyOf } from '../../state/pane.ts';
import { trackCursor } from './cursor-tracker.ts';
import { createPlayback } from './playback.ts';
import { contentOf } from './preview-lines.ts';
import type { ShownFile } from './shown-file.ts';
import { type Viewer, viewerOf } from './viewer-command.ts';

export function openViewer(app: App, placement: Viewer['placement']): void {
  const isQuick = placement === 'other-pane';
  const folder = app.pane.place;
  const fitted = new WeakMap<ShownFile, string>();
  const tracker = trackCursor(app, () => ({ ...roomNow(), wrap: viewer.wrap, isQuick }));
  const playback = createPlayback(app, tracker);

  function roomNow() {
    const { width = 1, height = 1 } = regionsOf(app).find(({ view }) => view) ?? {};
    return contentSize(width, height, isQuick);
  }

  function fit(shownFile: ShownFile | undefined, room: { columns: number; rows: number }): void {
    if (shownFile?.preview?.kind !== 'text') return;
    const { settings } = shownFile.preview.pager.page;
    const size = `${room.columns} ${room.rows}`;
    if (size !== (fitted.get(shownFile) ?? `${settings.columns} ${settings.rows}`))
      shownFile.take((viewport) => viewport.change(room));
    fitted.set(shownFile, size);
  }

  // Nothing of a vault stays on screen once it is locked.
  const unsubscribe = app.workspace.subscribe(() => {
    const { file, item } = tracker.current() ?? {};
    const isClosed = [file, item?.place].some(
      (place) => place && app.workspace.find(place.device.handle) !== place.device,
    );
    if (isClosed) isQuick ? tracker.reopen(false) : viewer.leave();
  });

  const viewer: Viewer = {
    ...{ placement, tracker, playback, wrap: !isQuick, query: '' },
    context: isQuick ? undefined : 'viewer',
    onWheel: (lines) => tracker.current()?.take((viewport) => viewport.scroll(lines)),
    leave: () => (returnsToQuickView ? openViewer(app, 'other-pane') : app.setView(undefined)),
    onClose() {
      unsubscribe();
      playback.stop();
      tracker.close();
    },

    render(width, height) {
      const { state } = app.pane;
      const hasLostItsFolder = !isQuick && (state.place !== folder || !tracker.current());
      if (hasLostItsFolder) setImmediate(() => app.view === viewer && viewer.leave());
      const room = contentSize(width, height, isQuick);
      const shownFile = hasLostItsFolder ? undefined : tracker.visible();
      fit(shownFile, room);
      const item = shownFile?.item;
      const stopKey = app.keyLabel('viewer.back');
      return (
        <ViewerBox
          {...{ width, height }}
          {...contentOf(shownFile, {
            ...room,
            stopKey,
            display: app.terminal.display,
            playedMs: playback.elapsedMs(),
          })}
          framed={isQuick}
          name={(item && (isQuick ? item.entry.name : shortLocation(locationOf(item.place)))) ?? 'Quick view'}
          isMarked={item !== undefined && state.marks.has(keyOf(item.entry))}
          position={`${formatNumber(state.cursor + 1)}/${formatNumber(state.rows.length)}`}
        />
      );
    },
  };
  const returnsToQuickView = !isQuick && viewerOf(app)?.placement === 'other-pane';
  app.setView(viewer);
}
