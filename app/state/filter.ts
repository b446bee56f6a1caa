import type { Entry } from '../../services/base/files/entry.ts';
import { compilePattern } from '../../services/base/files/name-pattern.ts';
import { type PaneState, withRows } from './pane.ts';

/** By its name, or by what the pane shows in its place. */
export function isNamed(pane: PaneState, entry: Entry, matches: (name: string) => boolean): boolean {
  if (matches(entry.name)) return true;
  const caption = pane.captionOf?.(entry);
  return caption !== undefined && matches(caption);
}

/** Plain text may stand anywhere in a name. A pattern must match it whole, and lets folders pass. */
function compileFilter(pane: PaneState, text: string): (entry: Entry) => boolean {
  const isPattern = /[*?]/.test(text);
  const matches = compilePattern(isPattern ? text : `*${text}*`);
  return (entry) => (isPattern && entry.kind === 'folder') || isNamed(pane, entry, matches);
}

/** Derives the rows from the entries. A result set shows all that was put into it. */
export function applyFilter(pane: PaneState): PaneState {
  const { entries, filter, place } = pane;
  const showsAll = pane.showHidden || pane.lensShowsHidden || place.device.references !== undefined;
  const shown = showsAll ? entries : entries.filter(({ name }) => !name.startsWith('.'));
  if (filter.text === '') return withRows(pane, shown, Number.POSITIVE_INFINITY);
  const passes = compileFilter(pane, filter.text);
  const passing = shown.filter(passes);
  const failing = filter.dims ? shown.filter((entry) => !passes(entry)) : [];
  return withRows(pane, passing.concat(failing), passing.length);
}
