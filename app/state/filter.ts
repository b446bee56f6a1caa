import type { Entry } from '../../services/base/files/entry.ts';
import { compilePattern } from '../../services/base/files/name-pattern.ts';
import { type PaneState, withRows } from './pane.ts';

/** Plain text may stand anywhere in a name. A pattern must match it whole, and lets folders pass. */
function compileFilter(text: string): (entry: Entry) => boolean {
  const isPattern = /[*?]/.test(text);
  const matches = compilePattern(isPattern ? text : `*${text}*`);
  return (entry) => (isPattern && entry.kind === 'folder') || matches(entry.name);
}

/** Derives the rows from the entries. A result set shows all that was put into it. */
export function applyFilter(pane: PaneState): PaneState {
  const { entries, filter, place } = pane;
  const showsAll = pane.showHidden || pane.lensShowsHidden || place.device.references !== undefined;
  const shown = showsAll ? entries : entries.filter(({ name }) => !name.startsWith('.'));
  if (filter.text === '') return withRows(pane, shown, Number.POSITIVE_INFINITY);
  const passes = compileFilter(filter.text);
  const passing = shown.filter(passes);
  const failing = filter.dims ? shown.filter((entry) => !passes(entry)) : [];
  return withRows(pane, passing.concat(failing), passing.length);
}
