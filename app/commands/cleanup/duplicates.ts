import { setTimeout as delay } from 'node:timers/promises';
import { formatCount, formatSize } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { createResultSet } from '../../../services/devices/result-set/result-set.ts';
import {
  type DuplicateGroup,
  duplicatesJob,
  referencesTo,
} from '../../../services/operations/duplicates/find-duplicates.ts';
import { type Keeper, spareCopies } from '../../../services/operations/duplicates/spare-copies.ts';
import { parseRules } from '../../../services/operations/find/typed-rules.ts';
import { collectSooner } from '../../../services/system/tune-v8.ts';
import type { App } from '../../app.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import { clearMarks, setMarks } from '../../state/marks.ts';
import { searchResults } from '../search/running-searches.ts';
import { groupLens } from './duplicates-lens.ts';

const KEYS_WAIT_MS = 2000;
/** Each addition copies the whole list, so a long list grows by a share of itself. */
const SHARE_AT_ONCE = 0.05;

export async function findDuplicates(app: App): Promise<void> {
  const { pane, otherPane, workspace } = app;
  const marked = pane.marked().map(({ place }) => place);
  const here: readonly Place[] = marked.length > 0 ? marked : [pane.place];
  const search = await askForm(app, {
    title: 'Find duplicates',
    text: [`In ${marked.length > 0 ? formatCount(marked.length, 'marked item') : titleOf(pane.place)}`],
    fields: {
      larger: { kind: 'text', label: 'Larger than', placeholder: 'any size, or 500K, 10M' },
      both: { kind: 'check', label: `Also in ${titleOf(otherPane.place)}` },
      oneFileSystem: { kind: 'check', label: 'Stay out of other mounts' },
    },
    action: 'Find',
    submit: ({ larger, both, oneFileSystem }) => ({
      sources: both ? [...here, otherPane.place] : here,
      rules: parseRules({ larger: larger.trim() || undefined, oneFileSystem }, () => 'Larger than'),
    }),
  });
  if (!search) return;

  void collectSooner();
  const set = createResultSet(workspace, 'duplicates');
  searchResults.add(set);
  let groups = 0;
  let spareBytes = 0;
  const waiting: DuplicateGroup[] = [];
  const showWaiting = () => set.references.gather(referencesTo(waiting.splice(0)));
  function onGroups(found: readonly DuplicateGroup[]): void {
    groups += found.length;
    for (const { size, places } of found) spareBytes += size * (places.length - 1);
    for (const group of found) waiting.push(group);
    if (waiting.length >= groups * SHARE_AT_ONCE) showWaiting();
  }
  await pane.go({ device: set, path: '/' });
  await pane.setLens(groupLens(workspace, pane, set));
  const job = duplicatesJob(workspace, { ...search, onGroups });
  const task = app.start({ ...job, uses: [...job.uses, set] }, { quiet: true });
  void task.ended.then(async () => {
    if (waiting.length > 0) showWaiting();
    const ending = task.status === 'cancelled' ? 'Cancelled. So far: ' : '';
    if (groups === 0) await workspace.close(set);
    const outcome =
      groups === 0
        ? `${ending}No duplicates.`
        : `${ending}${formatCount(groups, 'group')}, ${formatSize(spareBytes)} in spare copies. The Do menu (${app.keyLabel('app.menu')}) marks them.`;
    app.notify([outcome, ...task.notes].join(' '));
  });
}

/** Keys that are typed ahead wait a moment for the marks that they are meant for. */
export async function markSpareCopies(app: App, keep: Keeper): Promise<void> {
  const { pane, workspace } = app;
  const set = pane.place.device;
  const task = app.queue.add({
    title: 'Check the copies',
    changesFiles: false,
    uses: [set],
    async run(control) {
      const spare = await spareCopies(workspace, set, keep, control);
      if (pane.place.device !== set) return;
      pane.update((state) => setMarks(clearMarks(state), spare, true));
      app.notify(`Marked ${formatCount(spare.length, 'copy', 'copies')}. The ${keep} of each group stays.`);
    },
  });
  await Promise.race([task.ended, delay(KEYS_WAIT_MS)]);
  void task.ended.then(() => {
    const [problem] = task.problems;
    if (problem) app.report(new Error(`${problem.cause} It was left unmarked.`), problem.location);
  });
}
