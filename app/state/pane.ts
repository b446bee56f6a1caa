import type { Entry } from '../../services/base/files/entry.ts';
import type { Place } from '../../services/devices/device.ts';
import type { Config } from '../../services/system/config/config.ts';

export interface Sort {
  readonly by: 'name' | 'extension' | 'size' | 'time';
  readonly reverse: boolean;
}

export interface Filter {
  readonly text: string;
  /** Entries that fail are dimmed and put last instead of hidden. */
  readonly dims: boolean;
}

export interface PaneState {
  readonly place: Place;
  /** The whole folder, in the pane's order. */
  readonly entries: readonly Entry[];
  /** What the hidden-files setting and the filter leave of `entries`. */
  readonly rows: readonly Entry[];
  /** Rows from this one on fail the filter. */
  readonly dimmedFrom: number;
  readonly cursor: number;
  /** The first row on screen, and how many fit. */
  readonly top: number;
  readonly height: number;
  /** By `keyOf`. */
  readonly marks: ReadonlySet<string>;
  readonly sort: Sort;
  readonly filter: Filter;
  readonly showHidden: boolean;
  readonly columns: Config['columns'];
  readonly lensShowsHidden?: boolean;
  readonly captionOf?: (entry: Entry) => string | undefined;
}

export type Transition = (pane: PaneState) => PaneState;

export const keyOf = (entry: Entry): string => entry.id ?? entry.name;

export function keyAtCursor({ rows, cursor }: PaneState): string | undefined {
  const entry = rows[cursor];
  return entry && keyOf(entry);
}

export function emptyPane(place: Place, { show_hidden, columns }: Config): PaneState {
  const sort: Sort = { by: 'name', reverse: false };
  const filter = { text: '', dims: false };
  return {
    place,
    entries: [],
    rows: [],
    dimmedFrom: 0,
    cursor: 0,
    top: 0,
    height: 1,
    marks: new Set(),
    sort,
    filter,
    showHidden: show_hidden,
    columns,
  };
}

const clamp = (value: number, most: number) => Math.max(0, Math.min(value, most));

/** At the edge the list jumps half a page: scrolling by lines would resend the pane at every key. */
export function moveCursorTo(pane: PaneState, row: number): PaneState {
  const { rows, height } = pane;
  const cursor = clamp(row, rows.length - 1);
  const isOnScreen = cursor >= pane.top && cursor < pane.top + height;
  const top = isOnScreen ? pane.top : cursor - Math.floor(height / 2);
  return { ...pane, cursor, top: clamp(top, rows.length - height) };
}

export function scrollBy(pane: PaneState, lines: number): PaneState {
  return moveCursorTo({ ...pane, top: pane.top + lines }, pane.cursor + lines);
}

export function resize(pane: PaneState, height: number): PaneState {
  return moveCursorTo({ ...pane, height: Math.max(1, height) }, pane.cursor);
}

/** Puts the cursor on the entry with this key, if it is shown. */
export function focusOn(pane: PaneState, key: string): PaneState {
  const row = pane.rows.findIndex((entry) => keyOf(entry) === key);
  return row < 0 ? pane : moveCursorTo(pane, row);
}

/** The cursor stays on its entry or, where that is gone, on the next one that is still there. */
export function withRows(pane: PaneState, rows: readonly Entry[], dimmedFrom: number): PaneState {
  return moveCursorTo({ ...pane, rows, dimmedFrom }, followCursor(pane, rows));
}

function followCursor({ rows: before, cursor }: PaneState, rows: readonly Entry[]): number {
  const current = before[cursor];
  if (!current) return cursor;
  const key = keyOf(current);
  const inPlace = rows[cursor];
  if (inPlace && keyOf(inPlace) === key) return cursor;
  const moved = rows.findIndex((entry) => keyOf(entry) === key);
  if (moved >= 0) return moved;
  const followers = new Set(before.slice(cursor).map(keyOf));
  const next = rows.findIndex((entry) => followers.has(keyOf(entry)));
  return next < 0 ? cursor : next;
}
