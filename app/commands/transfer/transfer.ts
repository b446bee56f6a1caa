import type { WipeMode } from '../../../services/base/wiping/modes.ts';
import type { Job } from '../../../services/devices/jobs/job.ts';
import {
  onOpenDevices,
  sampleSources,
  wipesSources,
} from '../../../services/operations/transfer/rename-or-wipe.ts';
import type { TransferRequest } from '../../../services/operations/transfer/request.ts';
import { transferJob } from '../../../services/operations/transfer/transfer-job.ts';
import type { WipeChoice } from '../../../services/operations/wipe/job.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { ChoiceField } from '../../state/form.ts';
import { clearMarks } from '../../state/marks.ts';
import { keepForRun, modeChosen, usualMode, wipeModeField } from '../wipe/mode-field.ts';
import { askOrder, describeSources, type Order } from './form.ts';
import { findPreview, type Preview } from './preview.ts';

export async function transferSelection(app: App, { move }: { move: boolean }): Promise<void> {
  const { pane, workspace } = app;
  const order = await askOrder(
    app,
    pane.selection().map(({ place }) => place),
    move,
  );
  if (!order) return;
  const { device } = order.request.target;
  let job: Job | undefined;
  try {
    job = await confirmedJob(app, order);
  } finally {
    if (!job && device.oneShot) await workspace.close(device);
  }
  if (!job) return;
  pane.update(clearMarks);
  app.start(job);
}

async function confirmedJob(app: App, order: Order): Promise<Job | undefined> {
  const { workspace, config } = app;
  let { request } = order;
  let preview: Preview | undefined;
  if (order.wantsRules) {
    const { askRules } = await import('../search/rules-form.ts');
    const title = `${request.move ? 'Move' : 'Copy'} only what matches`;
    const chosen = await askRules(app, { title, sources: request.sources });
    request = { ...request, rules: chosen?.rules };
    preview = chosen && (await findPreview(app, request));
    if (!preview) return undefined;
  }
  // Typing that was meant for a shell can read as a move to a typed target.
  const isToBeAsked = config.confirm_irreversible || request.mode === undefined || order.isTargetTyped;
  if (isToBeAsked && (await wipesSources(workspace, request))) {
    const choice = await confirmWiping(app, request, preview);
    return choice && transferJob(workspace, { ...request, ...choice }, preview?.locations);
  }
  if (preview && !(await confirmPreview(app, request, preview))) return undefined;
  const usual = usualMode(app);
  const choice = keepForRun(app, modeChosen(app, request.mode ?? usual, usual));
  return transferJob(
    workspace,
    { ...request, ...choice, asksBeforeWiping: request.move && isToBeAsked },
    preview?.locations,
  );
}

function confirmPreview(app: App, { move, target }: TransferRequest, { amount, text }: Preview) {
  const verb = move ? 'Move' : 'Copy';
  return choose(app, {
    title: verb,
    wide: true,
    text: [{ text: `${verb} ${amount}, to ${titleOf(target)}?`, bold: true }, ...text],
    choices: [{ key: 'enter', label: verb, value: true }],
  });
}

async function confirmWiping(app: App, request: TransferRequest, preview?: Preview) {
  const { sources, target } = request;
  const { describeDoubts, doubtOverwriting, holdersOf, modeToOffer } = await import(
    '../../../services/operations/wipe/warnings.ts'
  );
  const isThroughSet = app.pane.place.device.references !== undefined;
  const doubts = await doubtOverwriting(sampleSources(app.workspace, sources));
  const holders = await holdersOf(onOpenDevices(app.workspace, sources));
  // The first form may have had the field. It is not shown twice.
  const offered = request.mode === undefined ? modeToOffer(doubts, usualMode(app)) : usualMode(app);
  const choiceOf = (mode: unknown) => modeChosen(app, request.mode ?? (mode as WipeMode), offered);
  return askForm<{ mode?: ChoiceField<WipeMode> }, WipeChoice>(app, {
    title: 'Move and wipe',
    danger: true,
    wide: preview !== undefined,
    text: ({ mode }) => [
      { text: `Move ${preview?.amount ?? describeSources(sources)} to ${titleOf(target)}?`, bold: true },
      choiceOf(mode).mode === 'none'
        ? 'In this mode the originals stay.'
        : `Each ${isThroughSet ? 'file that the set refers to' : 'original'} is wiped once its copy is safely stored.`,
      ...[...holders, ...describeDoubts(doubts, choiceOf(mode))].map((doubt) => `! ${doubt}`),
      ...(preview?.text ?? []),
    ],
    fields: request.mode === undefined ? { mode: wipeModeField(offered) } : {},
    action: 'Move',
    actionKey: 'y',
    shortcuts:
      request.mode === undefined
        ? [{ key: 'u', label: 'No overwriting', run: () => ({ mode: 'unlink' }) }]
        : [],
    submit: ({ mode }) => keepForRun(app, choiceOf(mode)),
  });
}
