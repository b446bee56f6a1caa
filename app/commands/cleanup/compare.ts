import { refusal } from '../../../services/base/errors/failure.ts';
import { isWithin } from '../../../services/base/files/paths.ts';
import { formatCount, formatNumber } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { childOf, isSamePlace, parentOf } from '../../../services/devices/place.ts';
import { compareJob } from '../../../services/operations/compare/compare.ts';
import { copyDifferencesJob } from '../../../services/operations/compare/copy-differences.ts';
import {
  type Comparison,
  differencesWithin,
  type Findings,
  isWorthCopying,
  keyOf,
  type Verdict,
} from '../../../services/operations/compare/verdicts.ts';
import type { App } from '../../app.ts';
import { type Choice, choose } from '../../dialogs/choose.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';
import { titleOf } from '../../panes/pane-props.ts';
import { clearMarks, setMarks } from '../../state/marks.ts';
import { comparisons } from './state.ts';

const LABELS: Partial<Record<Verdict, string>> = { holds: 'has changes', unknown: 'unreadable' };

export async function comparePanes(app: App): Promise<void> {
  const panes = app.panes;
  const [left, right] = [panes[0].place, panes[1].place];
  const isShown = panes.some((pane) => comparisons.has(pane));
  const showDifferences = () => app.commands.get('file.diff')?.run(app);
  if (!isShown && isSamePlace(left, right)) {
    if (app.pane.marked().length === 2) return void (await showDifferences());
    throw refusal('Both panes show the same folder.');
  }
  const choices: Choice<'time' | 'content' | 'files' | 'end'>[] = [
    { key: 'enter', label: 'By size and time', value: 'time' },
    { key: 'c', label: 'By content', value: 'content' },
    { key: 'd', label: 'Two files', value: 'files' },
    ...(isShown ? [{ key: 'x', label: 'End', value: 'end' as const }] : []),
  ];
  const text = [
    titleOf(left),
    titleOf(right),
    '',
    'Marks, on each side, what the other lacks or has in an older or different form. Subfolders are included.',
  ];
  const by = await choose(app, { title: 'Compare the panes', text, choices });
  if (!by) return;
  if (by === 'files') return void (await showDifferences());
  for (const pane of panes.filter((pane) => comparisons.has(pane))) {
    pane.update(clearMarks);
    await pane.setLens(undefined);
  }
  if (by === 'end') return;

  function onDone(comparison: Comparison): void {
    void Promise.all([
      show(app, panes[0], left, comparison.left),
      show(app, panes[1], right, comparison.right),
    ]);
    const [toRight, toLeft] = [comparison.left.toCopy.length, comparison.right.toCopy.length];
    const isComplete = comparison.left.verdicts.size + comparison.right.verdicts.size === 0;
    if (toRight + toLeft > 0) {
      const counts = `${formatNumber(toRight)} to copy to the right, ${formatNumber(toLeft)} to the left.`;
      app.notify(`${counts} The Do menu (${app.keyLabel('app.menu')}) copies just those.`);
    } else app.notify(isComplete ? 'Both sides are the same.' : 'No differences in what could be compared.');
  }
  app.start(compareJob(app.workspace, { left, right, by, onDone }), { quiet: true });
}

async function show(app: App, pane: Pane, root: Place, findings: Findings): Promise<void> {
  if (!isSamePlace(pane.place, root)) return;
  const verdictOf = (place: Place) => findings.verdicts.get(keyOf(place));
  const covers = ({ device, path }: Place) => device === root.device && isWithin(path, root.path);
  const isOnlyHere = (folder: Place | undefined): boolean =>
    !!folder && covers(folder) && (verdictOf(folder) === 'only here' || isOnlyHere(parentOf(folder)));
  // The verdicts are out of date as soon as anything changes.
  const unsubscribe = app.workspace.changes.subscribe(() => pane.setLens(undefined));
  const lens: Lens = {
    title: 'compared',
    showsHidden: true,
    covers,
    detailWidth: () => 11,
    headers: { detail: 'Compared' },
    row(entry, folder) {
      const verdict = isOnlyHere(folder) ? 'only here' : verdictOf(childOf(folder, entry));
      return { detail: verdict ? (LABELS[verdict] ?? verdict) : '' };
    },
    onDrop() {
      unsubscribe();
      comparisons.delete(pane);
    },
  };
  await pane.setLens(lens);
  comparisons.set(pane, findings);
  const worthCopying = pane.state.entries.filter((entry) => isWorthCopying(verdictOf(childOf(root, entry))));
  pane.update((state) => setMarks(clearMarks(state), worthCopying, true));
}

/** Those in the marked entries, or else in the folder on show. */
export async function copyDifferences(app: App): Promise<void> {
  const { pane } = app;
  const findings = comparisons.get(pane);
  if (!findings) return;
  const marked = pane.marked();
  const scope =
    marked.length > 0
      ? marked.map(({ place }) => place)
      : pane.state.rows.map((entry) => childOf(pane.place, entry));
  const differences = differencesWithin(findings, scope);
  if (differences.length === 0) throw refusal('Nothing here is missing or out of date on the other side.');
  const text = [
    `${formatCount(differences.length, 'item')} will go to the matching place on the other side.`,
    'You are asked before a file is overwritten.',
  ];
  const choices = [{ key: 'enter', label: 'Copy', value: true }];
  if (!(await choose(app, { title: 'Copy what differs', text, choices }))) return;
  pane.update(clearMarks);
  app.start(copyDifferencesJob(app.workspace, differences));
}
