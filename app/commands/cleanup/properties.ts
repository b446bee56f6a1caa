import { badUsage } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import { nameOf } from '../../../services/devices/place.ts';
import { attributesJob } from '../../../services/operations/properties/attributes-job.ts';
import { describeProperties } from '../../../services/operations/properties/describe.ts';
import { formatMode, parseMode } from '../../../services/operations/properties/mode.ts';
import { describeAccount, parseOwner } from '../../../services/system/accounts.ts';
import type { App } from '../../app.ts';
import { choose, confirm } from '../../dialogs/choose.ts';
import { askForm } from '../../dialogs/form.ts';
import type { PaneEntry } from '../../panes/pane.ts';

const LABEL_WIDTH = 10;

export async function showProperties(app: App): Promise<void> {
  const item = app.pane.current();
  if (!item) return;
  const place = await app.workspace.target(item.place);
  const rows = await describeProperties(place);
  const answer = await choose(app, {
    title: 'Properties',
    text: rows.map(([label, value]) => `${label.padEnd(LABEL_WIDTH)} ${value}`),
    cancel: '',
    choices: [
      { key: 'enter', label: 'Close', value: 'close' },
      ...(place.device.can.change ? [{ key: 'c', label: 'Change mode or owner', value: 'change' }] : []),
    ],
  });
  if (answer === 'change') await changeAttributes(app, [item]);
}

export async function changeAttributes(
  app: App,
  items: readonly PaneEntry[] = app.pane.selection(),
): Promise<void> {
  const places = items.map(({ place }) => place);
  const [only] = places.length === 1 ? places : [];
  const what = only ? nameOf(only) : formatCount(places.length, 'item');
  const now = await only?.device.stat(only.path);
  const ownerNow =
    now?.uid !== undefined && now.gid !== undefined
      ? `now ${await describeAccount('passwd', now.uid)}, ${await describeAccount('group', now.gid)}`
      : 'as it is';
  const request = await askForm(app, {
    title: 'Change mode or owner',
    text: [what],
    fields: {
      mode: {
        kind: 'text',
        label: 'Mode',
        placeholder: now?.mode === undefined ? 'as it is' : `now ${formatMode(now.mode)}`,
        note: '644, u+x, or u=rwX,go=rX for a tree',
      },
      owner: { kind: 'text', label: 'Owner', placeholder: ownerNow, note: 'user, user:group or :group' },
      recursive: { kind: 'check', label: 'Also everything inside folders, never through symlinks' },
    },
    action: 'Change',
    async submit({ mode, owner, recursive }) {
      if (!mode.trim() && !owner.trim()) throw badUsage('Give a mode, an owner or both.');
      return {
        typed: [mode.trim() && `the mode ${mode.trim()}`, owner.trim() && `the owner ${owner.trim()}`],
        mode: mode.trim() ? parseMode(mode) : undefined,
        owner: owner.trim() ? await parseOwner(owner) : undefined,
        recursive,
      };
    },
  });
  if (!request) return;
  if (request.recursive) {
    const change = request.typed.filter(Boolean).join(' and ');
    const text = [`${what} and everything inside will get ${change}. This cannot be undone.`];
    if (!(await confirm(app, { title: 'Change all of it?', text, action: 'Change' }))) return;
  }
  app.start(attributesJob(app.workspace, { ...request, places }));
}
