import { nameOf } from '../../../services/devices/place.ts';
import { refuseGuess } from '../../../services/devices/result-set/reference.ts';
import { renameEntry } from '../../../services/operations/rename/rename-entry.ts';
import { askForm } from '../../dialogs/form.ts';
import { setMarks } from '../../state/marks.ts';
import { keyOf } from '../../state/pane.ts';
import { type Command, needsEntry } from '../command.ts';

export const rename: Command = {
  id: 'file.rename',
  title: 'Rename',
  changesFiles: true,
  blocked(app) {
    const { device } = app.pane.place;
    return device.can.change || device.references ? needsEntry(app) : `This ${device.label} is read-only.`;
  },
  async run(app) {
    const { pane, workspace } = app;
    const item = pane.current();
    if (!item) return;
    const { entry } = item;
    refuseGuess(item.place);
    const target = await workspace.target(item.place);
    await askForm(app, {
      title: 'Rename',
      text: entry.id ? ['This renames the file itself, where it lives.'] : [],
      fields: { name: { kind: 'text', label: 'New name', value: nameOf(target) } },
      action: 'Rename',
      async submit({ name }) {
        const wasMarked = pane.state.marks.has(keyOf(entry));
        await renameEntry(workspace, target, name);
        const renamed = { ...entry, name };
        await pane.reload(keyOf(renamed));
        if (wasMarked) pane.update((state) => setMarks(state, [renamed], true));
      },
    });
  },
};
