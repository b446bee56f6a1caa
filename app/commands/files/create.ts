import { posix } from 'node:path';
import { refusal } from '../../../services/base/errors/failure.ts';
import { contentOf } from '../../../services/base/files/content.ts';
import { isWithin, joinPath } from '../../../services/base/files/paths.ts';
import type { Change } from '../../../services/devices/changes.ts';
import type { Place } from '../../../services/devices/device.ts';
import { makeFolders } from '../../../services/devices/make-folders.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { resolveTyped } from '../../dialogs/completion.ts';
import { askForm } from '../../dialogs/form.ts';
import { titleOf } from '../../panes/pane-props.ts';
import type { Command } from '../command.ts';

function creating(
  id: string,
  kind: string,
  make: (place: Place, typed: string) => Promise<Change[]>,
): Command {
  const title = `New ${kind}`;
  return {
    id,
    title,
    changesFiles: true,
    blocked: ({ pane: { place } }) =>
      place.device.can.write ? undefined : `No ${kind} can be made in this ${place.device.label}.`,
    run(app) {
      const { pane, workspace } = app;
      const here = pane.place;
      return askForm(app, {
        title,
        text: [`In ${titleOf(here)}`],
        fields: { name: { kind: 'text', label: 'Name' } },
        action: 'Create',
        async submit({ name }) {
          const place = await resolveTyped(workspace, name, here);
          workspace.changes.announce({ title: `${title} ${locationOf(place)}` }, await make(place, name));
          const isBelow = place.device === here.device && isWithin(place.path, here.path);
          await pane.reload(
            isBelow ? place.path.slice(joinPath(here.path, '').length).split('/')[0] : undefined,
          );
        },
      });
    },
  };
}

async function makeFolder(place: Place): Promise<Change[]> {
  return (await makeFolders(place)).map((folder) => ({ kind: 'made-folder', place: folder }));
}

async function makeFile(place: Place, typed: string): Promise<Change[]> {
  if (/(^|\/)\.{0,2}$/.test(typed)) throw refusal('This names a folder. Give the file a name.');
  const { device, path } = place;
  const folder = { device, path: posix.dirname(path) };
  const hasFolder = await device.stat(folder.path).then(Boolean, () => false);
  const folders = hasFolder ? [] : await makeFolder(folder);
  await device.write(path, contentOf(''), { size: 0 });
  await device.flush([path]);
  return [...folders, { kind: 'written', place }];
}

export const newFolder: Command = { ...creating('file.mkdir', 'folder', makeFolder), label: 'Mkdir' };
export const newFile = creating('file.create', 'file', makeFile);
