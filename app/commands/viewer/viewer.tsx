import { contentSize, Viewer as ViewerBox } from '../../../components/viewer/viewer.tsx';
import { formatNumber } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { regionsOf } from '../../screen/view.ts';
import { keyOf } from '../../state/pane.ts';
import { stayOn, trackCursor } from './cursor-tracker.ts';
import { createPlayback } from './playback.ts';
import { contentOf } from './preview-lines.ts';
import { createSharpPicture } from './sharp-picture.ts';
import { type ShownFile, showFile } from './shown-file.ts';
import { type Viewer, viewerOf } from './viewer-command.ts';

interface Diff {
  readonly item: PaneEntry;
  readonly comparedWith: Place;
  readonly title: string;
}

// So that the key for the next match goes to the next difference.
const HUNK_START = '@@ -';

export function openViewer(app: App, placement: Viewer['placement'], diff?: Diff): void {
  const isQuick = placement === 'other-pane';
  const folder = app.pane.place;
  const fitted = new WeakMap<ShownFile, string>();
  const comparedWith = diff?.comparedWith;
  const tracker = diff
    ? stayOn(
        showFile(app, diff.item, {
          ...app.terminal.size(),
          wrap: true,
          isQuick,
          form: 'usual',
          comparedWith,
        }),
      )
    : trackCursor(app, () => ({ ...roomNow(), wrap: viewer.wrap, isQuick }));
  const sharpPicture = createSharpPicture(app);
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
    const isClosed = [file, item?.place, comparedWith].some(
      (place) => place && app.workspace.find(place.device.handle) !== place.device,
    );
    if (isClosed) isQuick ? tracker.reopen('usual') : viewer.leave();
  });

  const viewer: Viewer = {
    ...{
      placement,
      tracker,
      playback,
      wrap: !isQuick,
      isDiff: diff !== undefined,
      query: diff ? HUNK_START : '',
    },
    context: isQuick ? undefined : 'viewer',
    onWheel: (lines) => tracker.current()?.take((viewport) => viewport.scroll(lines)),
    leave: () => (returnsToQuickView ? openViewer(app, 'other-pane') : app.setView(undefined)),
    onClose() {
      unsubscribe();
      playback.stop();
      sharpPicture.close();
      tracker.close();
    },

    render(width, height) {
      const { state } = app.pane;
      const hasLostItsFolder = !isQuick && !diff && (state.place !== folder || !tracker.current());
      if (hasLostItsFolder) setImmediate(() => app.view === viewer && viewer.leave());
      const room = contentSize(width, height, isQuick);
      const shownFile = hasLostItsFolder ? undefined : tracker.visible();
      fit(shownFile, room);
      const item = shownFile?.item;
      const preview = shownFile?.preview;
      const { column = 0 } = regionsOf(app).find(({ view }) => view) ?? {};
      const area = { ...room, column: isQuick ? column + 1 : column, row: 1 };
      const hasPixels = sharpPicture.show(
        preview?.kind === 'image' ? preview.picture.sharp : undefined,
        area,
      );
      const name = item && (isQuick ? item.entry.name : shortLocation(locationOf(item.place)));
      const stopKey = app.keyLabel('viewer.back');
      return (
        <ViewerBox
          {...{ width, height }}
          {...contentOf(shownFile, {
            ...room,
            stopKey,
            hasPixels,
            display: app.terminal.display,
            playedMs: playback.elapsedMs(),
          })}
          framed={isQuick}
          name={diff?.title ?? name ?? 'Quick view'}
          isMarked={!diff && item !== undefined && state.marks.has(keyOf(item.entry))}
          position={
            diff
              ? `${app.keyLabel('viewer.search-next')}: next difference`
              : `${formatNumber(state.cursor + 1)}/${formatNumber(state.rows.length)}`
          }
        />
      );
    },
  };
  const returnsToQuickView = !isQuick && viewerOf(app)?.placement === 'other-pane';
  app.setView(viewer);
}
