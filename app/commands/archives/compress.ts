import { describeError } from '../../../services/base/errors/describe.ts';
import { refusal } from '../../../services/base/errors/failure.ts';
import { formatNumber, formatSize } from '../../../services/base/text/quantities.ts';
import type { WipeMode } from '../../../services/base/wiping/modes.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { compressionJob } from '../../../services/operations/compress/job.ts';
import {
  type CompressionPlan,
  type Direction,
  describeFiles,
  describeLeftAlone,
  FORMATS,
  planCompression,
} from '../../../services/operations/compress/plan.ts';
import type { Rules } from '../../../services/operations/find/rules.ts';
import {
  describeDoubts,
  modeToOffer,
  type OverwritingDoubts,
} from '../../../services/operations/wipe/warnings.ts';
import { checkAvailable } from '../../../services/system/codecs/streams.ts';
import type { App } from '../../app.ts';
import { askForm } from '../../dialogs/form.ts';
import { clearMarks } from '../../state/marks.ts';
import { askRules } from '../search/rules-form.ts';
import { describeSources } from '../transfer/form.ts';
import { keepForRun, modeChosen, usualMode, wipeModeField } from '../wipe/mode-field.ts';
import { planInForeground } from '../wipe/wipe.ts';

const FORMAT_OPTIONS = [
  { value: FORMATS.gz, label: 'gz: opens anywhere' },
  { value: FORMATS.zst, label: 'zst: fastest' },
  { value: FORMATS.xz, label: 'xz: smallest, and slow' },
];
const MOST_LISTED = 5;

const chosenPlaces = ({ pane }: App) => pane.selection().map(({ place }) => place);

export async function compress(app: App): Promise<void> {
  const sources = chosenPlaces(app);
  const order = await askForm(app, {
    title: 'Compress',
    text: [`Compress ${describeSources(sources)} in place.`],
    fields: {
      format: {
        kind: 'choice',
        label: 'Format',
        value: FORMATS.gz as (typeof FORMAT_OPTIONS)[number]['value'],
        options: FORMAT_OPTIONS,
      },
      byRules: { kind: 'check', label: 'Only what matches rules (name, age, size…)' },
    },
    action: 'Next',
    submit: (values) => checkAvailable(values.format).then(() => values),
  });
  const chosen = order?.byRules
    ? await askRules(app, { title: 'Compress only what matches', sources })
    : undefined;
  if (order && (chosen || !order.byRules)) await replace(app, order.format, chosen?.rules);
}

export const decompress = (app: App) => replace(app, 'decompress');

async function replace(app: App, direction: Direction, rules?: Rules): Promise<void> {
  const chosen = await planInForeground(app, chosenPlaces(app), rules);
  const plan = await planCompression(chosen.plan, direction);
  const remarks = [
    ...describeLeftAlone(plan.leftAlone),
    ...Array.from(plan.refused, ([location, error]) => describeError(error, location)),
  ];
  if (plan.files.length === 0)
    throw refusal(remarks.slice(0, MOST_LISTED).join(' ') || 'There are no files here.');
  const choice = await confirm(app, plan, remarks.slice(0, MOST_LISTED), chosen.warnings.overwriting);
  if (!choice) return;
  app.pane.update(clearMarks);
  app.start(compressionJob(app.workspace, plan, choice));
}

function confirm(app: App, plan: CompressionPlan, remarks: readonly string[], doubts: OverwritingDoubts) {
  const { direction, files } = plan;
  const verb = direction === 'decompress' ? 'Decompress' : 'Compress';
  const usual = modeToOffer(doubts, usualMode(app));
  // The mode "none" would keep the originals.
  const offered = usual === 'none' ? 'unlink' : usual;
  const choiceOf = (mode: WipeMode) => (usual === 'none' ? { mode } : modeChosen(app, mode, offered));
  const largest = files.toSorted((a, b) => b.entry.size - a.entry.size).slice(0, MOST_LISTED);
  return askForm(app, {
    title: verb,
    wide: true,
    text: ({ mode }) => [
      {
        text: `${verb} ${describeFiles(plan)}${direction === 'decompress' ? '' : `, to .${direction.ending}`}?`,
        bold: true,
      },
      'Each original is wiped once its new form has been read back.',
      ...describeDoubts({ ...doubts, others: [] }, choiceOf(mode)).map((doubt) => `! ${doubt}`),
      ...largest.map(({ place, entry }) => `${formatSize(entry.size).padStart(6)}  ${locationOf(place)}`),
      ...(files.length > MOST_LISTED ? [`        and ${formatNumber(files.length - MOST_LISTED)} more`] : []),
      ...remarks,
    ],
    fields: {
      mode: wipeModeField(offered),
    },
    action: verb,
    actionKey: 'y',
    submit: ({ mode }) => keepForRun(app, choiceOf(mode)),
  });
}
