import type { Paragraph } from '../../../components/dialog-props.ts';
import { describeError } from '../../../services/base/errors/describe.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import { hasEnded } from '../../../services/devices/jobs/task.ts';
import { childOf, locationOf } from '../../../services/devices/place.ts';
import {
  describeAmount,
  describeReach,
  type ListedEntry,
  listChosen,
  NO_UNDO,
} from '../../../services/operations/wipe/describe.ts';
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
import { shortLocation } from '../../panes/pane-props.ts';
import { modeChosen, wipeModeField } from './mode-field.ts';

export interface PlannedWipe {
  readonly plan: WipePlan;
  readonly warnings: WipeWarnings;
}

const MOST_LISTED = 500;
const MOST_REFUSALS = 3;

const warning = (text: string): Paragraph => ({ text: `! ${text}`, color: 'magenta' });

export async function confirmWipe(
  app: App,
  { plan, warnings }: PlannedWipe,
): Promise<WipeChoice | undefined> {
  const always = [...(await waitsForJobs(app, plan)), ...describeRefusals(plan), ...warnings.heldOpen];
  if (warnings.heldOpen.length > 0)
    always.push('For a live log, use "Empty this file" in the Do menu instead.');
  const preview = previewOf(plan, locationOf(app.pane.place));
  const inPlace = { kind: 'check', label: 'In place: keep the names while overwriting' } as const;
  const configured = app.config.wipe.mode;
  const offered = modeToOffer(warnings.overwriting, configured);
  const mode = wipeModeField(offered);
  return askForm<{ mode: typeof mode; inPlace?: typeof inPlace }, WipeChoice>(app, {
    title: 'Wipe',
    danger: true,
    wide: plan.byRules || plan.throughReferences,
    text: (values) => [
      { text: `Wipe ${describeAmount(plan)}? ${NO_UNDO}`, bold: true },
      ...warnings.lastCopies.map((text): Paragraph => ({ text: `! ${text}`, color: 'red', bold: true })),
      ...describeReach(plan),
      ...[
        ...always,
        ...describeDoubts(warnings.overwriting, modeChosen(values.mode, offered, configured)),
      ].map(warning),
      '',
      ...preview,
    ],
    fields: plan.parents.some(getsRandomNames) ? { mode, inPlace } : { mode },
    action: 'Wipe',
    actionKey: 'y',
    submit: (values) => ({
      ...modeChosen(values.mode, offered, configured),
      inPlace: Boolean(values.inPlace),
    }),
  });
}

/** With confirmations off, the `w` of a word that is typed into a pane must still wipe nothing. */
export async function presumeWipe(app: App, plan: WipePlan): Promise<WipeChoice | undefined> {
  const text = [`Wipe ${describeAmount(plan)}? ${NO_UNDO}`];
  const goesAhead = await confirm(app, { title: 'Wipe', text, action: 'Wipe', presumesYes: true });
  return goesAhead ? { mode: app.config.wipe.mode, isDefaultMode: true } : undefined;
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

/** The folder that holds all that goes, ending in a slash. */
function commonFolder({ parents }: WipePlan): string {
  const withSlash = parents.map(({ folder }) => locationOf(folder).replace(/\/?$/, '/'));
  return withSlash.reduce((common, folder) => {
    let top = common;
    while (!folder.startsWith(top)) top = top.replace(/[^/]*\/?$/, '');
    return top;
  });
}

function previewOf(plan: WipePlan, shown: string): Paragraph[] {
  const common = commonFolder(plan);
  const inPane = shown.replace(/\/?$/, '/');
  const here = common.startsWith(inPane) ? inPane : common;
  const describe = ({ location, isFolder, size, mtimeMs }: ListedEntry) => {
    const name = location.startsWith(here) ? location.slice(here.length) : location;
    return `${(isFolder ? '' : formatSize(size)).padStart(5)}  ${formatDate(mtimeMs)}  ${name}${isFolder ? '/' : ''}`;
  };
  const lines: Paragraph[] = [];
  for (const line of listChosen(plan)) if (lines.push(describe(line)) === MOST_LISTED) break;
  const more = plan.files + plan.folders - lines.length;
  if (more > 0) lines.push({ text: `and ${formatNumber(more)} more`, dim: true });
  // Said even of the pane's own folder: the dialog hides which pane is active, and both may hold these names.
  return here === '' ? lines : [`In ${shortLocation(here)}`, ...lines];
}
