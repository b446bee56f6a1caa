import type { Device } from '../../../services/devices/device.ts';
import type { App } from '../../app.ts';
import { type Feature, needsEntry } from '../command.ts';
import { trashLens } from './lens.ts';

export const isTrash = (device: Device) => 'entries' in device && device.references !== undefined;

let loaded: Promise<typeof import('./trash.ts')> | undefined;
const commands = () => (loaded ??= import('./trash.ts'));

export const showTrash = async (app: App) => (await commands()).showTrash(app);
const restore = async (app: App) => (await commands()).restoreSelection(app);

function needsTrashable(app: App): string | undefined {
  const { device } = app.pane.place;
  if (device === app.workspace.disk || device.references) return needsEntry(app);
  if (!device.confidential) return `This ${device.label} has no trash.`;
  return `Vaults have no trash, and nothing leaves a vault for one. To destroy files, use Wipe (${app.keyLabel('file.wipe')}).`;
}

export const trash: Feature = {
  title: 'Trash',
  commands: [
    {
      id: 'file.trash',
      title: 'Trash: put aside, with a way back',
      changesFiles: true,
      blocked: needsTrashable,
      // The key that puts a thing into the trash also takes it out.
      run: async (app) =>
        isTrash(app.pane.place.device) ? restore(app) : (await commands()).trashSelection(app),
    },
    { id: 'trash.show', title: 'Show the trash', run: showTrash },
    {
      id: 'trash.restore',
      title: 'Restore: put back from the trash',
      menu: 'first',
      changesFiles: true,
      blocked: (app) => (isTrash(app.pane.place.device) ? needsEntry(app) : 'This applies in the trash.'),
      run: restore,
    },
    {
      id: 'trash.empty',
      title: 'Empty the trash: wipe what is in it',
      changesFiles: true,
      run: async (app) => (await commands()).emptyTrash(app),
    },
  ],
  lensFor: (app, _pane, { device }) => (isTrash(device) ? trashLens(app, device) : undefined),
  stop: async (app) => (await loaded)?.finishRecords(app),
};
