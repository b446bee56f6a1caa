import { keepHistory } from '../../../services/operations/history/history.ts';
import type { App } from '../../app.ts';
import { type Command, type Feature, needsEntry } from '../command.ts';
import { groupLens, isGrouped } from './duplicates-lens.ts';
import { comparisons, histories, usageModes } from './state.ts';

const usage = () => import('./usage.ts');
const duplicates = () => import('./duplicates.ts');
const compare = () => import('./compare.ts');
const properties = () => import('./properties.ts');

function needsUsage(app: App): string | undefined {
  const isShown = app.pane.lens && app.pane.lens === usageModes.get(app.pane)?.lens;
  return isShown ? undefined : `Show the disk usage first (${app.keyLabel('usage.toggle')}).`;
}

function needsChangeable(app: App): string | undefined {
  const { device } = app.pane.place;
  return device.can.change || device.references ? needsEntry(app) : `This ${device.label} is read-only.`;
}

const usageCommands: readonly Command[] = [
  {
    id: 'usage.toggle',
    title: 'Disk usage, on or off',
    run: async (app) => (await usage()).toggleUsage(app),
  },
  {
    id: 'usage.measure',
    title: 'Disk usage: allocated or apparent size',
    menu: 'first',
    blocked: needsUsage,
    run: (app) => usageModes.get(app.pane)?.switchMeasure(),
  },
  {
    id: 'usage.rescan',
    title: 'Disk usage: scan this folder again',
    menu: 'first',
    blocked: needsUsage,
    run: (app) => usageModes.get(app.pane)?.rescan(),
  },
  {
    id: 'usage.cross-file-systems',
    title: 'Disk usage: count other file systems, or stop',
    menu: 'first',
    blocked: needsUsage,
    run: async (app) => (await usage()).toggleOtherFileSystems(app),
  },
  {
    id: 'usage.largest',
    title: 'Largest files under here',
    run: async (app) => (await usage()).showLargest(app),
  },
  {
    id: 'usage.held',
    title: 'Held space: deleted files that are still open',
    run: async (app) => (await import('./held-space.ts')).showHeld(app),
  },
  {
    id: 'file.empty',
    title: 'Empty this file',
    changesFiles: true,
    blocked: needsChangeable,
    run: async (app) => (await import('./held-space.ts')).emptyCurrent(app),
  },
];

const duplicateCommands: readonly Command[] = [
  {
    id: 'duplicates.find',
    title: 'Find duplicates',
    run: async (app) => (await duplicates()).findDuplicates(app),
  },
  ...(['oldest', 'newest', 'first'] as const).map((keep) => ({
    id: `duplicates.keep-${keep}`,
    title: `Mark all copies but the ${keep}`,
    menu: 'first' as const,
    blocked: ({ pane }: App) => (isGrouped(pane.place) ? undefined : 'Find duplicates first.'),
    run: async (app: App) => (await duplicates()).markSpareCopies(app, keep),
  })),
  {
    id: 'panes.compare',
    title: 'Compare the panes',
    run: async (app) => (await compare()).comparePanes(app),
  },
  {
    id: 'panes.copy-differences',
    title: 'Copy only what differs to the other pane',
    menu: 'first',
    changesFiles: true,
    blocked: (app) =>
      comparisons.has(app.pane) ? undefined : `Compare the panes first (${app.keyLabel('panes.compare')}).`,
    run: async (app) => (await compare()).copyDifferences(app),
  },
];

const fileCommands: readonly Command[] = [
  {
    id: 'file.bulk-rename',
    title: 'Rename many, by a pattern or in the editor',
    changesFiles: true,
    blocked: needsChangeable,
    run: async (app) => (await import('./bulk-rename.ts')).bulkRename(app),
  },
  {
    id: 'file.properties',
    title: 'Properties',
    blocked: needsEntry,
    run: async (app) => (await properties()).showProperties(app),
  },
  {
    id: 'file.attributes',
    title: 'Change mode or owner (chmod, chown)',
    changesFiles: true,
    blocked: needsChangeable,
    run: async (app) => (await properties()).changeAttributes(app),
  },
  {
    id: 'file.symlink',
    title: 'New symlink',
    changesFiles: true,
    run: async (app) => (await import('./symlink.ts')).newSymlink(app),
  },
  {
    id: 'history.undo',
    title: 'Undo trashing, a rename, move or new folder',
    changesFiles: true,
    run: async (app) => (await import('./undo.ts')).undo(app),
  },
  {
    id: 'history.log',
    title: 'Go to the log of moves and wipes',
    run: async (app) => (await import('./undo.ts')).showLog(app),
  },
];

export const cleanup: Feature = {
  title: 'Cleanup',
  commands: [...usageCommands, ...duplicateCommands, ...fileCommands],
  start: (app) => histories.set(app, keepHistory(app.workspace)),
  onTabClosed: (pane) => usageModes.get(pane)?.end(),
  lensFor(app, pane, folder) {
    const lens = usageModes.get(pane)?.lens;
    if (lens?.covers(folder)) return lens;
    return isGrouped(folder) ? groupLens(app.workspace, pane, folder.device) : undefined;
  },
};
