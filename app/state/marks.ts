import type { Entry } from '../../services/base/files/entry.ts';
import { keyOf, type PaneState } from './pane.ts';

export function setMarks(pane: PaneState, entries: readonly Entry[], marked: boolean | 'invert'): PaneState {
  const marks = new Set(pane.marks);
  for (const key of entries.map(keyOf)) {
    if (marked === 'invert' ? pane.marks.has(key) : !marked) marks.delete(key);
    else marks.add(key);
  }
  return { ...pane, marks };
}

export function clearMarks(pane: PaneState): PaneState {
  return { ...pane, marks: new Set() };
}

/** A mark must not outlive its file: another of the same name may come. */
export function dropStaleMarks(pane: PaneState): PaneState {
  if (pane.marks.size === 0) return pane;
  return { ...pane, marks: new Set(pane.entries.map(keyOf).filter((key) => pane.marks.has(key))) };
}

/** Only what is shown: no command acts on a marked entry that the filter hides. */
export function markedRows({ rows, marks }: Pick<PaneState, 'rows' | 'marks'>): readonly Entry[] {
  return marks.size === 0 ? [] : rows.filter((entry) => marks.has(keyOf(entry)));
}

/** The rows that pass the filter, whether the others are hidden or dimmed. */
export function passingRows({ rows, dimmedFrom }: PaneState): readonly Entry[] {
  return rows.slice(0, dimmedFrom);
}
