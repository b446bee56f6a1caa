import { Failure, refusal, unlessMissing } from '../../../services/base/errors/failure.ts';
import type { Stat } from '../../../services/base/files/entry.ts';
import { containerTypeByName, containerTypeOf } from '../../../services/devices/containers.ts';
import type { Place } from '../../../services/devices/device.ts';
import { locationOf, nameOf, parentOf } from '../../../services/devices/place.ts';
import { completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { goToLocation } from '../../panes/go-to.ts';
import { type Command, needsEntry } from '../command.ts';

async function statThroughLinks(place: Place): Promise<Stat> {
  const stat = await unlessMissing(place.device.stat(place.path, { follow: true }));
  if (stat) return stat;
  const { linkTarget } = await place.device.stat(place.path);
  throw new Failure('ENOENT', locationOf(place), `The link is broken: ${linkTarget} does not exist.`);
}

/** Without an extension, as a mailbox in /var/mail is, the content decides. */
async function isContainer(file: Place): Promise<boolean> {
  const name = nameOf(file);
  return Boolean(name.includes('.') ? containerTypeByName(name) : await containerTypeOf(file));
}

export const open: Command = {
  id: 'pane.open',
  title: 'Open: enter a folder, vault, playlist or archive',
  menu: false,
  blocked: needsEntry,
  async run(app) {
    const { pane, workspace } = app;
    const item = pane.current();
    if (!item) return;
    const target = await workspace.target(item.place);
    // Asking first would cost a server's round trip, and on a dead mount the pane would not say that it waits.
    if (target === item.place && item.entry.kind === 'folder') return pane.go(target);
    const { kind } = await statThroughLinks(target);
    if (kind === 'folder') return pane.go(target);
    if (kind !== 'file')
      throw refusal('This is a pipe, socket or device, and Purser never opens those.', locationOf(target));
    if (await isContainer(target)) return pane.go({ device: await workspace.open(target), path: '/' });
    await app.features.find((feature) => feature.openFile)?.openFile?.(app, item);
  },
};

export const parent: Command = {
  id: 'pane.parent',
  title: 'To the parent folder',
  menu: false,
  run({ pane }) {
    const { place } = pane;
    const above = parentOf(place);
    const left = place.path === '/' ? place.device.container : place;
    if (above && left) return pane.go(above, { focus: nameOf(left) });
    // A result set that was never saved lies in no folder.
    const before =
      place.device.references && pane.history.back.findLast((entry) => !entry.place.device.references);
    return before && pane.go(before.place);
  },
};

export const goTo: Command = {
  id: 'pane.go-to',
  title: 'Go to a location',
  run(app) {
    const { pane, workspace } = app;
    const complete = completeLocation(workspace, pane.place);
    return askForm(app, {
      title: 'Go to',
      fields: {
        location: { kind: 'text', label: '', placeholder: '/var/log, ~/safe.cdb/, ../notes.txt', complete },
      },
      action: 'Go',
      submit: async ({ location }) =>
        goToLocation(app, pane, await resolveTyped(workspace, location, pane.place)),
    });
  },
};
