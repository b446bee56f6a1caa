// What the cleanup commands remember between runs. Light, because it is loaded at start.
import type { Findings } from '../../../services/operations/compare/verdicts.ts';
import type { History } from '../../../services/operations/history/history.ts';
import type { App } from '../../app.ts';
import type { Pane } from '../../panes/pane.ts';
import type { UsageMode } from './usage-mode.ts';

/** Kept while the pane is elsewhere, so that a step too far up does not cost the scan. */
export const usageModes = new WeakMap<Pane, UsageMode>();
export const comparisons = new WeakMap<Pane, Findings>();
export const histories = new WeakMap<App, History>();
