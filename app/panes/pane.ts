import { setTimeout as delay } from 'node:timers/promises';
import { describeError } from '../../services/base/errors/describe.ts';
import { codeOf, Failure } from '../../services/base/errors/failure.ts';
import type { Entry, FolderChange } from '../../services/base/files/entry.ts';
import type { Place } from '../../services/devices/device.ts';
import { childOf, isSamePlace, locationOf } from '../../services/devices/place.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { applyFilter } from '../state/filter.ts';
import { dropStaleMarks, markedRows } from '../state/marks.ts';
import { emptyPane, focusOn, keyAtCursor, type PaneState, type Transition } from '../state/pane.ts';
import { needsStats, sortEntries } from '../state/sort.ts';
import { coalesce } from './coalesce.ts';
import { createFolderFacts, type FolderFacts } from './folder-facts.ts';
import { afterLeaving, type History, lastEntryFor } from './history.ts';
import type { Lens } from './lens.ts';

/** In a result set, `place` is the reference's; `workspace.target` gives the file's. */
export interface PaneEntry {
  readonly entry: Entry;
  readonly place: Place;
}

export interface Pane {
  readonly state: PaneState;
  readonly place: Place;
  readonly facts: FolderFacts;
  readonly lens: Lens | undefined;
  /** The folder that is being read while the old one still shows. */
  readonly loading: Place | undefined;
  history: History;
  update(transition: Transition): void;
  /** Throws, and stays where it is, when the folder cannot be listed. `focus` is an entry's key. */
  go(place: Place, options?: { readonly focus?: string; readonly direction?: keyof History }): Promise<void>;
  stopLoading(): void;
  /** Lists the folder again. Cursor and marks stay on their entries, unless `focus` names another. */
  reload(focus?: string): Promise<void>;
  /** Reloads soon, once for many calls. */
  refresh(change: FolderChange): void;
  /** After the sort order, or a lens's data, has changed. */
  rearrange(): Promise<void>;
  setLens(lens: Lens | undefined): Promise<void>;
  current(): PaneEntry | undefined;
  marked(): PaneEntry[];
  /** What a command acts on: the marked entries, or else the one under the cursor. */
  selection(): PaneEntry[];
  /** For a tab that is closed. */
  close(): void;
}

export interface PaneHost {
  readonly workspace: Workspace;
  redraw(): void;
  onArrive(folder: Place): void;
  lensFor(pane: Pane, folder: Place): Lens | undefined;
  /** The folder on show can no longer be listed. */
  onLost(pane: Pane, error: unknown): Promise<void>;
}

// Long enough for the rows to come complete in one frame, short enough not to be felt.
const WAIT_FOR_STATS_MS = 40;

/** Nobody typed this folder's name, so the usual advice on spelling would mislead. */
function explainLoss(error: unknown, folder: Place): unknown {
  const code = codeOf(error);
  if (code !== 'ENOENT' && code !== 'ENOTDIR') return error;
  return new Failure(code, locationOf(folder), 'This folder has been moved or removed.');
}

export function createPane(host: PaneHost): Pane {
  const { workspace, redraw } = host;
  let state = emptyPane({ device: workspace.disk, path: '/' }, workspace.config);
  let facts = createFolderFacts(workspace, state.place, redraw);
  let lens: Lens | undefined;
  let opening: { place: Place; abort: AbortController } | undefined;
  let unwatch: (() => void) | undefined;
  let isClosed = false;
  let latestListing = 0;
  let listing: readonly Entry[] = [];

  const withPlace = (entry: Entry): PaneEntry => ({ entry, place: childOf(state.place, entry) });

  async function arrange(
    entries: readonly Entry[],
    folder: Place,
    { stats }: FolderFacts,
    signal?: AbortSignal,
  ) {
    if (lens?.arrange && lens.covers(folder)) return lens.arrange(entries, folder);
    if (folder.device.references) return entries;
    if (needsStats(state.sort)) await stats.load(entries, signal);
    return sortEntries(entries, state.sort, stats.of);
  }

  function replaceLens(next: Lens | undefined): void {
    const old = lens;
    lens = next ?? host.lensFor(pane, state.place);
    state = { ...state, lensShowsHidden: lens?.showsHidden, captionOf: lens?.caption };
    old?.onDrop?.();
  }

  function arrive(next: PaneState, nextFacts: FolderFacts, direction?: keyof History): void {
    const left = { place: state.place, focus: keyAtCursor(state) };
    if (unwatch) pane.history = afterLeaving(pane.history, left, direction);
    unwatch?.();
    facts.close();
    state = next;
    facts = nextFacts;
    unwatch = next.place.device.watch?.(next.place.path, pane.refresh) ?? (() => {});
    if (!lens?.covers(next.place)) replaceLens(undefined);
    host.onArrive(next.place);
  }

  const reloadSoon = coalesce(() => pane.reload());
  const restatSoon = coalesce(async () => {
    facts.expire();
    if (needsStats(state.sort)) await pane.rearrange();
    redraw();
  });

  const warnOfGap = (place: Place) => (lost: Error) => workspace.warn(describeError(lost, locationOf(place)));

  const list = (place: Place, signal?: AbortSignal) =>
    place.device.listByName?.(place.path) ?? place.device.list(place.path, signal, warnOfGap(place));

  const pane: Pane = {
    get state() {
      return state;
    },
    get place() {
      return state.place;
    },
    get facts() {
      return facts;
    },
    get lens() {
      return lens;
    },
    get loading() {
      return opening?.place;
    },
    history: { back: [], forward: [] },

    update(transition) {
      state = transition(state);
      redraw();
    },

    async go(place, { focus = lastEntryFor(pane.history, place)?.focus, direction } = {}) {
      pane.stopLoading();
      if (unwatch && !direction && isSamePlace(place, state.place)) return pane.reload(focus);
      const abort = new AbortController();
      opening = { place, abort };
      try {
        const nextFacts = createFolderFacts(workspace, place, redraw);
        const listed = await list(place, abort.signal);
        const entries = await arrange(listed, place, nextFacts, abort.signal);
        const filter = { ...state.filter, text: '' };
        const lensShowsHidden = lens?.covers(place) && lens.showsHidden;
        let next = applyFilter({
          ...state,
          place,
          entries,
          rows: [],
          cursor: 0,
          top: 0,
          marks: new Set(),
          filter,
          lensShowsHidden,
        });
        if (focus !== undefined) next = focusOn(next, focus);
        await Promise.race([
          nextFacts.stats.load(next.rows.slice(next.top, next.top + next.height)),
          delay(WAIT_FOR_STATS_MS),
        ]);
        if (abort.signal.aborted || isClosed) return;
        listing = listed;
        latestListing++;
        arrive(next, nextFacts, direction);
        // Nothing is left to abort, and the first abort of a run takes a millisecond.
        if (opening?.abort === abort) opening = undefined;
        redraw();
      } finally {
        if (opening?.abort === abort) pane.stopLoading();
      }
    },

    stopLoading() {
      opening?.abort.abort();
      opening = undefined;
      redraw();
    },

    async reload(focus) {
      if (isClosed) return;
      const { place } = state;
      try {
        const listed = await list(place);
        if (state.place !== place) return;
        listing = listed;
        facts.expire();
        await pane.rearrange();
        if (focus !== undefined) pane.update((current) => focusOn(current, focus));
      } catch (error) {
        if (state.place === place) await host.onLost(pane, explainLoss(error, place));
      }
    },

    refresh: (change) => (change === 'names' ? reloadSoon() : restatSoon()),

    async rearrange() {
      const mine = ++latestListing;
      const entries = await arrange(listing, state.place, facts);
      if (mine === latestListing)
        pane.update((current) => dropStaleMarks(applyFilter({ ...current, entries })));
    },

    async setLens(next) {
      replaceLens(next);
      await pane.rearrange();
    },

    close() {
      isClosed = true;
      pane.stopLoading();
      unwatch?.();
      facts.close();
      lens?.onDrop?.();
      lens = undefined;
    },

    current() {
      const entry = state.rows[state.cursor];
      return entry && withPlace(entry);
    },
    marked: () => markedRows(state).map(withPlace),
    selection() {
      const marked = pane.marked();
      const current = pane.current();
      return marked.length === 0 && current ? [current] : marked;
    },
  };
  return pane;
}
