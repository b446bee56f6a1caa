import type { Paragraph } from '../../../components/dialog-props.ts';
import { causeOf } from '../../../services/base/errors/describe.ts';
import { badUsage, refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import { cut, fit } from '../../../services/base/text/width.ts';
import { childOf } from '../../../services/devices/place.ts';
import { compileRenamePattern } from '../../../services/operations/rename/pattern.ts';
import {
  type PlannedRename,
  planRenames,
  type Renamable,
  surveyRenames,
} from '../../../services/operations/rename/plan.ts';
import { renameJob } from '../../../services/operations/rename/rename-job.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { pick } from '../../dialogs/pick.ts';
import { clearMarks, passingRows } from '../../state/marks.ts';

interface Typed {
  readonly template: string;
  readonly start: string;
  readonly find: string;
  readonly replacement: string;
}

const SAMPLE_ROWS = 5;
const NAME_WIDTH = 32;

/** Of the marked entries, or else of all that the pane shows. */
export async function bulkRename(app: App): Promise<void> {
  const { pane, workspace } = app;
  const marked = pane.marked().map(({ place }) => place);
  const places =
    marked.length > 0 ? marked : passingRows(pane.state).map((entry) => childOf(pane.place, entry));
  const way = await choose(app, {
    title: 'Rename many',
    text: [
      `${marked.length > 0 ? formatCount(places.length, 'marked item') : `Nothing is marked, so all that is shown: ${formatCount(places.length, 'item')}`}.`,
      ...(pane.place.device.references ? ['This renames the files themselves, where they live.'] : []),
    ],
    choices: [
      { key: 'enter', label: 'By a pattern', value: 'pattern' },
      { key: 'e', label: 'In the editor', value: 'editor' },
    ],
  });
  if (!way) return;
  const files = await surveyRenames(workspace, places);
  const ask = way === 'pattern' ? askPattern : (await import('./rename-in-editor.ts')).askInEditor;
  const plan = await ask(app, files);
  if (!plan) return;
  pane.update(clearMarks);
  app.start(renameJob(workspace, plan));
}

async function askPattern(app: App, files: readonly Renamable[]): Promise<PlannedRename[] | undefined> {
  let last: Typed = { template: '{name}{ext}', start: '1', find: '', replacement: '' };
  for (;;) {
    const plan = await askForm(app, {
      title: 'Rename by a pattern',
      text: (typed) => sampleOf(files, typed),
      fields: {
        template: {
          kind: 'text',
          label: 'New name',
          value: last.template,
          note: '{name} {ext} {n}, {n:3} for 001, {name:lower}',
        },
        start: { kind: 'text', label: 'Count from', value: last.start },
        find: { kind: 'text', label: 'Replace', value: last.find, placeholder: 'text in the old name' },
        replacement: { kind: 'text', label: 'With', value: last.replacement },
      },
      action: 'Preview',
      submit(typed) {
        last = typed;
        const planned = planRenames(files, newNames(files, typed));
        if (planned.length === 0) throw refusal('No name would change.');
        return planned;
      },
    });
    const answer = plan && (await confirmPlan(app, plan));
    if (answer !== 'back') return answer && plan;
  }
}

function newNames(files: readonly Renamable[], typed: Typed): string[] {
  if (!/^\d{1,12}$/.test(typed.start.trim())) throw badUsage('Count from a whole number, such as 1.');
  const rename = compileRenamePattern({ ...typed, start: Number(typed.start) });
  return files.map(({ name, isFolder }, position) => rename(name, position, isFolder));
}

function sampleOf(files: readonly Renamable[], typed: Typed): Paragraph[] {
  const some = files.slice(0, SAMPLE_ROWS);
  try {
    return newNames(some, typed).map(
      (name, at) => `${fit(some[at]?.name ?? '', NAME_WIDTH, 'middle')} → ${cut(name, NAME_WIDTH, 'middle')}`,
    );
  } catch (error) {
    // As many rows as ever, so that the fields do not jump while a brace is open.
    return some.map((_, at) =>
      at === 0 ? { text: cut(causeOf(error), 2 * NAME_WIDTH + 3), dim: true } : '',
    );
  }
}

/** Shows every change of name, or every problem. A plan with a problem cannot be accepted. */
export function confirmPlan(
  app: App,
  plan: readonly PlannedRename[],
): Promise<'rename' | 'back' | undefined> {
  const faulty = plan.filter(({ problem }) => problem !== undefined);
  const isSound = faulty.length === 0;
  const warning = `${formatCount(faulty.length, 'name')} cannot be given, so nothing will be renamed.`;
  return pick(app, {
    title: isSound ? `Rename ${formatCount(plan.length, 'item')}?` : 'These names do not work',
    wide: true,
    filter: false,
    text: isSound ? [] : [{ text: warning, role: 'warning' }],
    items: (isSound ? plan : faulty).map(({ file, to, problem }) => ({
      label: `${file.name} → ${to}`,
      note: problem ?? to,
      value: isSound ? ('rename' as const) : ('back' as const),
    })),
    action: isSound ? 'Rename' : 'Correct them',
  });
}
