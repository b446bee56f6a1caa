import { isSamePlace } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import type { PaneEntry } from '../../panes/pane.ts';
import { focusOn, keyOf } from '../../state/pane.ts';
import { type Showing, type ShowingOptions, startShowing } from './showing.ts';

/** Keeps a viewer on the entry under the active pane's cursor. */
export interface Tracker {
  /** Undefined in an empty folder. */
  current(): Showing | undefined;
  /** What to draw: for a moment still the entry before, so that quick loads do not flicker. */
  visible(): Showing | undefined;
  reopen(raw: boolean): Showing | undefined;
  close(): void;
}

const LINGER_MS = 150;

export function createTracker(app: App, options: () => Omit<ShowingOptions, 'raw'>): Tracker {
  let showing: Showing | undefined;
  let lingering: Showing | undefined;
  let timer: NodeJS.Timeout | undefined;
  let stamp: string | undefined;

  const isSettled = (some?: Showing) => Boolean(some?.preview ?? some?.problem);

  function stopLingering(): void {
    clearTimeout(timer);
    lingering = undefined;
    app.redraw();
  }

  function show(item: PaneEntry | undefined, raw = false): Showing | undefined {
    if (isSettled(showing)) {
      clearTimeout(timer);
      lingering = showing;
      timer = setTimeout(stopLingering, LINGER_MS);
    }
    showing?.close();
    stamp = undefined;
    showing = item && startShowing(app, item, { ...options(), raw });
    return showing;
  }

  /** The pane's watch tells when a file changes. */
  function keepFresh(shown: Showing): void {
    const { pane } = app;
    pane.facts.loadAround(pane.state);
    const stat = pane.facts.stats.of(shown.item.entry);
    const before = stamp;
    stamp = stat && `${stat.size} ${stat.mtimeMs} ${stat.trouble}`;
    if (before === undefined || before === stamp || shown.preview?.kind === 'audio') return;
    if (shown.preview?.kind === 'text') shown.preview.pager.refresh();
    else if (isSettled(shown)) show(shown.item, shown.raw);
  }

  function current(): Showing | undefined {
    const item = app.pane.current();
    if (showing && item && isSamePlace(item.place, showing.item.place)) keepFresh(showing);
    else if (showing?.preview?.kind === 'text' && showing.preview.pager.isFollowing) awaitReturn(showing);
    else if (item ?? showing) show(item);
    return showing;
  }

  /** A log that is being followed may be gone for a while, as it is rotated. */
  function awaitReturn({ item }: Showing): void {
    const key = keyOf(item.entry);
    if (app.pane.state.rows.some((entry) => keyOf(entry) === key))
      app.pane.update((pane) => focusOn(pane, key));
  }

  return {
    current,
    visible: () => (current() && !isSettled(showing) ? (lingering ?? showing) : showing),
    reopen: (raw) => show(app.pane.current(), raw),
    close() {
      showing?.close();
      stopLingering();
    },
  };
}
