import { badUsage } from '../../../services/base/errors/failure.ts';
import { joinPath } from '../../../services/base/files/paths.ts';
import { locationOf, nameOf } from '../../../services/devices/place.ts';
import type { App } from '../../app.ts';
import { completeLocation, resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';

/** Offers a link to the entry under the cursor: in the other pane if that is on the same device. */
export async function newSymlink(app: App): Promise<void> {
  const { pane, otherPane, workspace } = app;
  const item = pane.current();
  const file = item && (await workspace.target(item.place));
  const there = otherPane.place;
  const isBeside = file?.device === there.device && there.path !== pane.place.path;
  await askForm(app, {
    title: 'New symlink',
    fields: {
      link: {
        kind: 'text',
        label: 'Link',
        value: isBeside ? there.device.handle + joinPath(there.path, nameOf(file)) : '',
        complete: completeLocation(workspace, pane.place),
      },
      target: {
        kind: 'text',
        label: 'Points to',
        value: file?.path ?? '',
        note: "Stored as typed. A relative path starts at the link's folder.",
      },
    },
    action: 'Create',
    async submit({ link, target }) {
      if (target === '') throw badUsage('Say what the link points to.');
      const place = await resolveTyped(workspace, link, pane.place);
      await place.device.makeLink(place.path, target);
      await place.device.flush([place.path]);
      workspace.changes.announce({ title: `New symlink ${locationOf(place)}` }, [{ kind: 'written', place }]);
    },
  });
}
