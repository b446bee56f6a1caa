import { isWithin, joinPath } from '../../../services/base/files/paths.ts';
import { makeFolders } from '../../../services/devices/make-folders.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { Command } from '../command.ts';

export const mkdir: Command = {
  id: 'file.mkdir',
  title: 'New folder',
  label: 'Mkdir',
  changesFiles: true,
  blocked: ({ pane: { place } }) =>
    place.device.can.write ? undefined : `No folder can be made in this ${place.device.label}.`,
  run(app) {
    const { pane, workspace } = app;
    const here = pane.place;
    return askForm(app, {
      title: 'New folder',
      text: [`In ${titleOf(here)}`],
      fields: { name: { kind: 'text', label: 'Name' } },
      action: 'Create',
      async submit({ name }) {
        const place = await resolveTyped(workspace, name, here);
        const made = await makeFolders(place);
        const operation = { title: `New folder ${locationOf(place)}` };
        workspace.changes.announce(
          operation,
          made.map((folder) => ({ kind: 'made-folder', place: folder })),
        );
        const isBelow = place.device === here.device && isWithin(place.path, here.path);
        await pane.reload(
          isBelow ? place.path.slice(joinPath(here.path, '').length).split('/')[0] : undefined,
        );
      },
    });
  },
};
