import { isSamePlace } from '../../../services/devices/place.ts';
import type { Form } from '../../../services/viewing/text/pager.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';
import { focusOn, keyOf } from '../../state/pane.ts';
import { type ShownFile, type ShowOptions, showFile } from './shown-file.ts';

/** Keeps a viewer on the entry under the active pane's cursor. */
export interface CursorTracker {
  /** Undefined in an empty folder. */
  current(): ShownFile | undefined;
  /** What to draw: for a moment still the entry before, so that quick loads do not flicker. */
  visible(): ShownFile | undefined;
  reopen(form: Form): ShownFile | undefined;
  close(): void;
}

const LINGER_MS = 150;

export function trackCursor(app: App, options: () => Omit<ShowOptions, 'form'>): CursorTracker {
  let shownFile: ShownFile | undefined;
  let lingering: ShownFile | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stamp: string | undefined;

  const isLoaded = (some?: ShownFile) => Boolean(some?.preview ?? some?.problem);

  function stopLingering(): void {
    clearTimeout(timer);
    lingering = undefined;
    app.redraw();
  }

  function show(item: PaneEntry | undefined, form: Form = 'usual'): ShownFile | undefined {
    if (isLoaded(shownFile)) {
      clearTimeout(timer);
      lingering = shownFile;
      timer = setTimeout(stopLingering, LINGER_MS);
    }
    shownFile?.close();
    stamp = undefined;
    shownFile = item && showFile(app, item, { ...options(), form });
    return shownFile;
  }

  /** The pane's watch tells when a file changes. */
  function keepFresh(shown: ShownFile): void {
    const { pane } = app;
    pane.facts.loadAround(pane.state);
    const stat = pane.facts.stats.of(shown.item.entry);
    const before = stamp;
    stamp = stat && `${stat.size} ${stat.mtimeMs} ${stat.trouble}`;
    if (before === undefined || before === stamp || shown.preview?.kind === 'audio') return;
    if (shown.preview?.kind === 'text') shown.preview.pager.refresh();
    else if (isLoaded(shown)) show(shown.item, shown.form);
  }

  function current(): ShownFile | undefined {
    const item = app.pane.current();
    if (shownFile && item && isSamePlace(item.place, shownFile.item.place)) keepFresh(shownFile);
    else if (shownFile?.preview?.kind === 'text' && shownFile.preview.pager.isFollowing)
      awaitReturn(shownFile);
    else if (item ?? shownFile) show(item);
    return shownFile;
  }

  /** A log that is being followed may be gone for a while, as it is rotated. */
  function awaitReturn({ item }: ShownFile): void {
    const key = keyOf(item.entry);
    if (app.pane.state.rows.some((entry) => keyOf(entry) === key))
      app.pane.update((pane) => focusOn(pane, key));
  }

  return {
    current,
    visible: () => (current() && !isLoaded(shownFile) ? (lingering ?? shownFile) : shownFile),
    reopen: (form) => show(app.pane.current(), form),
    close() {
      shownFile?.close();
      stopLingering();
    },
  };
}

/** For what has nothing to do with the cursor: the differences of two files. */
export function stayOn(shownFile: ShownFile): CursorTracker {
  const always = () => shownFile;
  return { current: always, visible: always, reopen: always, close: shownFile.close };
}
