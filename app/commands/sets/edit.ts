import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount, formatNumber } from '../../../services/base/text/quantities.ts';
import { movedTo, repeatsIn, shifted, shuffled } from '../../../services/devices/result-set/edits.ts';
import { type Reference, referenceTo } from '../../../services/devices/result-set/reference.ts';
import { createResultSet, type ResultSet } from '../../../services/devices/result-set/result-set.ts';
import { dropMissingJob, sortJob } from '../../../services/operations/playlists/edit-jobs.ts';
import { fitJob, parseLength } from '../../../services/operations/playlists/fit.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { reveal } from '../../panes/go-to.ts';
import type { Pane } from '../../panes/pane.ts';
import { clearMarks } from '../../state/marks.ts';
import { keyAtCursor, keyOf } from '../../state/pane.ts';

type List = readonly Reference[];

const SORT_KEYS = [
  ['n', 'name'],
  ['l', 'location'],
  ['s', 'size'],
  ['t', 'time'],
  ['i', 'title'],
  ['a', 'artist'],
  ['b', 'album'],
  ['k', 'track'],
  ['g', 'genre'],
  ['e', 'year'],
  ['d', 'duration'],
] as const;

const entries = (count: number) => formatCount(count, 'entry', 'entries');
const selectedIds = (pane: Pane) => new Set(pane.selection().map(({ entry }) => keyOf(entry)));
const selectedReferences = (pane: Pane) =>
  pane.selection().map(({ place, entry }) => referenceTo(place, entry.kind));

// The pane is reloaded at once, so that the next key acts on what this one has done.
function apply({ pane }: App, set: ResultSet, change: (all: List) => List): Promise<void> {
  set.references.edit(change);
  return pane.reload();
}

async function drop(app: App, set: ResultSet, ids: ReadonlySet<string>): Promise<void> {
  await apply(app, set, (all) => all.filter(({ id }) => !ids.has(id)));
  reportDropped(app, ids.size);
}

function reportDropped(app: App, count: number): void {
  const undoKey = app.keyLabel('set.undo');
  app.notify(
    count > 0
      ? `Dropped ${entries(count)}. No file was touched; ${undoKey} undoes it.`
      : 'There is none to drop.',
  );
}

export function makeSet({ workspace, pane }: App): Promise<void> {
  const titles = new Set(workspace.devices().map(({ references }) => references?.title));
  let number = 1;
  while (titles.has(`set ${number}`)) number++;
  return pane.go({ device: createResultSet(workspace, `set ${number}`), path: '/' });
}

export const remove = (app: App, set: ResultSet) => drop(app, set, selectedIds(app.pane));
export const reverse = (app: App, set: ResultSet) => apply(app, set, (all) => all.toReversed());
export const shuffle = (app: App, set: ResultSet) => apply(app, set, shuffled);
export const moveUp = (app: App, set: ResultSet) =>
  apply(app, set, (all) => shifted(all, selectedIds(app.pane), 'up'));
export const moveDown = (app: App, set: ResultSet) =>
  apply(app, set, (all) => shifted(all, selectedIds(app.pane), 'down'));

export function moveToPosition(app: App, set: ResultSet): Promise<void> {
  const ids = selectedIds(app.pane);
  const range = `1 to ${formatNumber(set.references.all().length)}`;
  return askForm(app, {
    title: `Move ${entries(ids.size)}`,
    fields: { position: { kind: 'text', label: 'To position', placeholder: range } },
    action: 'Move',
    submit({ position }) {
      const index = Number(position.replaceAll(',', '')) - 1;
      if (!Number.isInteger(index) || index < 0) throw refusal(`Type a number from ${range}.`);
      return apply(app, set, (all) => movedTo(all, ids, index));
    },
  });
}

function indexOfCursor({ pane }: App, set: ResultSet): number {
  const key = keyAtCursor(pane.state);
  return Math.max(
    0,
    set.references.all().findIndex(({ id }) => id === key),
  );
}

export function insert(app: App, set: ResultSet): Promise<void> {
  set.references.insert(selectedReferences(app.otherPane), indexOfCursor(app, set));
  app.otherPane.update(clearMarks);
  return app.pane.reload();
}

export function repeat({ pane }: App, set: ResultSet): Promise<void> {
  const ids = selectedIds(pane);
  set.references.insert(
    selectedReferences(pane),
    set.references.all().findLastIndex(({ id }) => ids.has(id)) + 1,
  );
  return pane.reload();
}

export async function sort(app: App, set: ResultSet): Promise<void> {
  const choices = SORT_KEYS.map(([key, value]) => ({ key, value, label: value }));
  const text = [
    'This changes the order of the entries. The largest or the newest come first.',
    'Album puts each album in the order of its discs and tracks.',
  ];
  const by = await choose(app, { title: 'Sort the result set by', text, choices });
  if (by) app.start(sortJob(app.workspace, set, by));
}

export async function dropDuplicates(app: App, set: ResultSet): Promise<void> {
  await drop(app, set, await repeatsIn(set.references.all()));
}

export async function dropMissing(app: App, set: ResultSet): Promise<void> {
  let dropped = 0;
  const job = dropMissingJob(set, (count) => {
    dropped = count;
  });
  const task = app.start(job, { quiet: true });
  await task.ended;
  if (task.status !== 'cancelled') reportDropped(app, dropped);
}

export async function fit(app: App, set: ResultSet): Promise<void> {
  const { marks } = app.pane.state;
  const length = await askForm(app, {
    title: 'Fit to a length',
    text: [
      `Drops entries until the rest fits, with as little unused as can be. ${marks.size > 0 ? 'What is marked stays.' : 'Mark tracks first to keep them.'}`,
    ],
    fields: {
      length: {
        kind: 'text',
        label: 'Length',
        placeholder: '80min',
        note: 'A time or a size: 74:30, 1h 20min, 700MB, 4.7GB.',
      },
    },
    action: 'Fit',
    submit: (typed) => parseLength(typed.length || '80min'),
  });
  if (!length) return;
  const summaries: string[] = [];
  const request = {
    length,
    keeps: ({ id }: Reference) => marks.has(id),
    onFitted: (summary: string) => summaries.push(summary),
  };
  await app.start(fitJob(app.workspace, set, request), { quiet: true }).ended;
  for (const summary of summaries) app.notify(`${summary} ${app.keyLabel('set.undo')} undoes it.`);
}

export function undo(app: App, set: ResultSet): Promise<void> {
  if (!set.references.undo()) throw refusal('There is nothing to undo in this result set.');
  return app.pane.reload();
}

export async function revealFile(app: App): Promise<void> {
  const { pane, otherPane, workspace } = app;
  const item = pane.current();
  if (!item) return;
  await reveal(otherPane, await workspace.target(item.place));
  app.activate(otherPane);
}
