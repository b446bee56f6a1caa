import { COLUMNS } from '../../../services/system/config/config.ts';
import { askForm } from '../../dialogs/form.ts';
import type { CheckField } from '../../state/form.ts';
import type { Command } from '../command.ts';

export const chooseColumns: Command = {
  id: 'view.columns',
  title: 'Choose the columns: mode, owner, group…',
  run(app) {
    const { pane } = app;
    const shown = pane.state.columns;
    const fieldOf = (name: (typeof COLUMNS)[number]): CheckField => ({
      kind: 'check',
      label: name,
      value: shown.includes(name),
    });
    return askForm(app, {
      title: 'Columns',
      text: ['For this tab. To keep them, set "columns" in config.toml.'],
      fields: Object.fromEntries(COLUMNS.map((name) => [name, fieldOf(name)])),
      action: 'Show',
      submit(ticks) {
        const columns = [...new Set([...shown, ...COLUMNS])].filter((name) => ticks[name]);
        pane.update((state) => ({ ...state, columns }));
      },
    });
  },
};
