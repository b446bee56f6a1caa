import { paragraphRows } from '../../../components/dialog-parts.ts';
import type { Paragraph } from '../../../components/dialog-props.ts';
import { describeError } from '../../../services/base/errors/describe.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { WipeMode } from '../../../services/base/wiping/modes.ts';
import { hasEnded } from '../../../services/devices/jobs/task.ts';
import { childOf } from '../../../services/devices/place.ts';
import { describeCount, describeReach, NO_UNDO } from '../../../services/operations/wipe/describe.ts';
import {
  describeSpaceFreed,
  describeTime,
  loadTimeEstimate,
} from '../../../services/operations/wipe/estimate.ts';
import { placesInUse } from '../../../services/operations/wipe/in-use.ts';
import type { WipeChoice } from '../../../services/operations/wipe/job.ts';
import type { WipePlan } from '../../../services/operations/wipe/plan.ts';
import { getsRandomNames } from '../../../services/operations/wipe/run.ts';
import {
  describeDoubts,
  modeToOffer,
  type WipeWarnings,
} from '../../../services/operations/wipe/warnings.ts';
import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { showAllChosen, summarizeChosen } from './chosen-entries.ts';
import { keepForRun, modeChosen, usualMode, wipeModeField } from './mode-field.ts';

export interface PlannedWipe {
  readonly plan: WipePlan;
  readonly warnings: WipeWarnings;
}

const MOST_REFUSALS = 3;
const TEXT_WIDTH = 68;
/** The frame, the fields, the buttons, and the blank rows between them. */
const ROWS_BESIDE_TEXT = 12;
const ENTRY_ROWS = { least: 3, most: 16 };

const warning = (text: string): Paragraph => ({ text: `! ${text}`, role: 'caution', hang: 2 });
const rowsOf = (paragraph: Paragraph) => paragraphRows(paragraph, TEXT_WIDTH).length;

export async function confirmWipe(app: App, { plan, warnings }: PlannedWipe, title = 'Wipe') {
  const always = [...(await waitsForJobs(app, plan)), ...describeRefusals(plan), ...warnings.heldOpen];
  if (warnings.heldOpen.length > 0)
    always.push('For a live log, use "Empty this file" in the Do menu instead.');
  const offered = modeToOffer(warnings.overwriting, usualMode(app));
  const choiceOf = (value: WipeMode) => modeChosen(app, value, offered);
  const secondsFor = await loadTimeEstimate(plan);
  const mode = wipeModeField(offered, { timeOf: (value) => describeTime(secondsFor(choiceOf(value))) });
  const inPlace = { kind: 'check', label: 'In place: keep the names while overwriting' } as const;
  const entryLines = summarizeChosen(app, plan);
  const facts: Paragraph[] = [
    { text: `Wipe ${describeCount(plan)}? ${NO_UNDO}`, bold: true },
    [describeSpaceFreed(plan), ...describeReach(plan)].join(' '),
    ...warnings.lastCopies.map((text): Paragraph => ({ text: `! ${text}`, role: 'warning', hang: 2 })),
    ...always.map(warning),
  ];

  return askForm<{ mode: typeof mode; inPlace?: typeof inPlace }, WipeChoice>(app, {
    title,
    danger: true,
    text(values) {
      const above = [
        ...facts,
        ...describeDoubts(warnings.overwriting, choiceOf(values.mode)).map(warning),
        '',
      ];
      // The warnings come first, and the entries take the rows that are left.
      const room =
        app.terminal.size().rows - ROWS_BESIDE_TEXT - above.reduce((sum, one) => sum + rowsOf(one), 0);
      return [...above, ...entryLines(Math.max(ENTRY_ROWS.least, Math.min(ENTRY_ROWS.most, room)))];
    },
    fields: plan.parents.some(getsRandomNames) ? { mode, inPlace } : { mode },
    action: 'Wipe',
    actionKey: 'y',
    shortcuts: [
      { key: 'u', label: 'No overwriting', run: () => ({ mode: 'unlink' }) },
      { key: 'l', label: 'List all', run: () => showAllChosen(app, plan) },
    ],
    submit: (values) => keepForRun(app, { ...choiceOf(values.mode), inPlace: Boolean(values.inPlace) }),
  });
}

/** With confirmations off, the `w` of a word that is typed into a pane must still wipe nothing. */
export async function presumeWipe(app: App, plan: WipePlan): Promise<WipeChoice | undefined> {
  const text = [`Wipe ${describeCount(plan)}? ${NO_UNDO}`];
  const goesAhead = await confirm(app, { title: 'Wipe', text, action: 'Wipe', presumesYes: true });
  return goesAhead ? { mode: usualMode(app), isDefaultMode: true } : undefined;
}

async function waitsForJobs({ workspace, queue }: App, { parents }: WipePlan): Promise<string[]> {
  const ahead = queue.tasks().flatMap((task) => (hasEnded(task) ? [] : [task.job]));
  const isInUse = await placesInUse(workspace, ahead);
  const waits =
    ahead.length > 0 &&
    parents.some(({ folder, entries }) => entries.some((entry) => isInUse(childOf(folder, entry))));
  return waits
    ? ['An earlier job still works with these files. The wipe follows it, even if that job fails.']
    : [];
}

function describeRefusals({ refused }: WipePlan): string[] {
  const lines = [...refused]
    .slice(0, MOST_REFUSALS)
    .map(([location, error]) => `Stays: ${describeError(error, location)}`);
  const more = refused.size - lines.length;
  return more > 0 ? [...lines, `Also staying: ${formatCount(more, 'more entry', 'more entries')}.`] : lines;
}
