import type { ReactNode } from 'react';
import { BOTTOM_ROWS } from '../../components/screen.tsx';
import type { App } from '../app.ts';
import type { Pane } from '../panes/pane.ts';

/** Something shown in place of both panes, or of the one that does not have the keyboard. */
export interface View {
  readonly placement: 'full' | 'other-pane';
  /** The keymap context that gets the keys. Without one, they stay with the active pane. */
  readonly context?: string;
  /** Called at every frame. What it returns is exactly this size. */
  render(width: number, height: number): ReactNode;
  onWheel?(lines: number): void;
  /** It was closed, or replaced by another. */
  onClose?(): void;
}

export interface Region {
  readonly column: number;
  readonly width: number;
  readonly height: number;
  readonly pane: Pane;
  /** Shown instead of the pane. */
  readonly view?: View;
}

const TWO_PANES_FROM_COLUMNS = 60;

/** Left to right. */
export function regionsOf({ terminal, view, panes, pane }: App): Region[] {
  const { columns, rows } = terminal.size();
  const height = rows - BOTTOM_ROWS;
  if (view?.placement === 'full') return [{ column: 0, width: columns, height, pane, view }];
  if (columns < TWO_PANES_FROM_COLUMNS) return [{ column: 0, width: columns, height, pane }];
  const half = Math.floor(columns / 2);
  return panes.map((shown, side) => ({
    column: side * half,
    width: side === 0 ? half : columns - half,
    height,
    pane: shown,
    view: shown === pane ? undefined : view,
  }));
}

/** The row of tabs is on both sides if either has several, so that the frames stay level. */
export function tabRowsOf({ tabs }: App): 0 | 1 {
  return tabs.all().length > 2 ? 1 : 0;
}
