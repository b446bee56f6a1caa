import { READ_ONLY_REASON } from '../../../services/devices/read-only.ts';
import { type Feature, needsEntry } from '../command.ts';

export const transfer: Feature = {
  title: 'Copying and moving',
  commands: [
    {
      id: 'file.copy',
      title: 'Copy',
      label: 'Copy',
      blocked: (app) =>
        app.workspace.readOnly && !app.otherPane.place.device.references ? READ_ONLY_REASON : needsEntry(app),
      run: async (app) => (await import('./transfer.ts')).transferSelection(app, { move: false }),
    },
    {
      id: 'file.move',
      title: 'Move',
      label: 'Move',
      changesFiles: true,
      blocked(app) {
        const { can, references, label } = app.pane.place.device;
        return can.change || references ? needsEntry(app) : `This ${label} is read-only. Copy instead.`;
      },
      run: async (app) => (await import('./transfer.ts')).transferSelection(app, { move: true }),
    },
  ],
};
