import { refusal } from '../../../services/base/errors/failure.ts';
import { widenPatterns } from '../../../services/base/files/name-pattern.ts';
import { formatCount, formatNumber } from '../../../services/base/text/quantities.ts';
import type { Device } from '../../../services/devices/device.ts';
import { createResultSet } from '../../../services/devices/result-set/result-set.ts';
import { findJob, type Scope } from '../../../services/operations/find/find-job.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import type { Pane } from '../../panes/pane.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { CheckField, Option } from '../../state/form.ts';
import { markedRows } from '../../state/marks.ts';
import { type ChosenRules, readRuleFields, ruleFields, withNames } from './rules-form.ts';
import { searches, searchResults } from './running-searches.ts';

export async function find(app: App): Promise<void> {
  const { pane } = app;
  const { name, ...otherFields } = ruleFields();
  const options = scopeOptions(app);
  const marked = options.find(
    ({ value }) => value !== 'devices' && value.entries && value.folder === pane.place,
  );
  const where = { kind: 'choice', label: 'Where', value: (marked ?? options[0]).value, options } as const;
  const request = await askForm(app, {
    title: 'Find',
    fields: { name, where, ...otherFields },
    action: 'Find',
    submit: (values) => ({ ...readRuleFields(values), where: values.where }),
  });
  const scopes = request && (request.where === 'devices' ? await askDevices(app) : [request.where]);
  if (request && scopes) await search(app, pane, scopes, request);
}

async function search(app: App, pane: Pane, scopes: readonly Scope[], request: ChosenRules): Promise<void> {
  const results = createResultSet(app.workspace, `find ${request.summary}`);
  searchResults.add(results);
  await pane.go({ device: results, path: '/' });
  let compressed = 0;
  const job = findJob(`Find ${request.summary}`, scopes, request.rules, results, () => compressed++);
  const task = app.start(job, { quiet: true });
  searches.set(results, task);
  await task.ended;
  const found = formatCount(task.progress.files, 'match', 'matches');
  const passedOver =
    compressed > 0 ? ` Did not look into ${formatCount(compressed, 'compressed file')}.` : '';
  app.notify(`${task.status === 'cancelled' ? 'Stopped after' : 'Found'} ${found}.${passedOver}`);

  const names = task.status !== 'cancelled' && task.progress.files === 0 && widenPatterns(request.typed.name);
  // A user who has moved on is not interrupted.
  if (!names || app.pane.place.device !== results || app.view || app.dialogs.top()) return;
  const wider = withNames(request, names);
  const isWanted = await choose(app, {
    title: 'Nothing was found',
    text: ['A pattern must match the whole name. With stars around it, it matches any part.'],
    choices: [{ key: 'enter', label: `Find ${wider.summary}`, value: true }],
    cancel: 'Close',
  });
  if (isWanted) await search(app, pane, scopes, wider);
}

type Where = Option<Scope | 'devices'>;

function scopeOptions({ pane, panes }: App): [Where, ...Where[]] {
  const marked = panes.flatMap(({ state, place }, side): Where[] => {
    const entries = markedRows(state);
    const label = `the ${formatNumber(entries.length)} marked in the ${side === 0 ? 'left' : 'right'} pane`;
    return entries.length > 0 ? [{ label, value: { folder: place, entries } }] : [];
  });
  return [
    {
      label: pane.place.device.references ? 'this result set' : 'this folder',
      value: { folder: pane.place },
    },
    ...marked,
    { label: 'devices, to be chosen next', value: 'devices' },
  ];
}

function askDevices(app: App): Promise<Scope[] | undefined> {
  const { workspace, pane } = app;
  const devices = [workspace.disk, ...workspace.devices()];
  const rootOf = (device: Device) => ({ device, path: '/' });
  const fieldOf = (device: Device): CheckField => ({
    kind: 'check',
    label: `${device.label} ${titleOf(rootOf(device))}`,
    value: device === pane.place.device,
  });
  return askForm(app, {
    title: 'Find in these devices',
    fields: Object.fromEntries(devices.map((device, index) => [index, fieldOf(device)])),
    action: 'Find',
    submit(ticks) {
      const chosen = devices.filter((_, index) => ticks[index]);
      if (chosen.length === 0) throw refusal('Tick at least one device, with Space.');
      return chosen.map((device) => ({ folder: rootOf(device) }));
    },
  });
}
