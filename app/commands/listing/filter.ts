import { askLine } from '../../dialogs/prompt.ts';
import type { Pane } from '../../panes/pane.ts';
import { applyFilter } from '../../state/filter.ts';
import { clearMarks } from '../../state/marks.ts';
import { type Filter, moveCursorTo } from '../../state/pane.ts';
import type { Command } from '../command.ts';
import { runningSearch } from '../search/running-searches.ts';

function setFilter(pane: Pane, change: Partial<Filter>): void {
  pane.update((state) => applyFilter({ ...state, filter: { ...state.filter, ...change } }));
}

const filter: Command = {
  id: 'view.filter',
  title: 'Filter as you type',
  async run(app) {
    const { pane } = app;
    const kept = await askLine(app, {
      label: 'Filter:',
      value: pane.state.filter.text,
      placeholder: 'part of a name, or a pattern such as *.log',
      onChange(text) {
        setFilter(pane, { text });
        if (text) pane.update((state) => moveCursorTo(state, 0));
      },
      onKey(key) {
        const command = app.keys.commandFor('pane', key);
        if (command?.startsWith('cursor.')) app.run(command);
      },
    });
    if (kept === undefined) setFilter(pane, { text: '' });
  },
};

const dim: Command = {
  id: 'view.dim-filtered',
  title: 'Dim or hide what fails the filter',
  run(app) {
    const dims = !app.pane.state.filter.dims;
    setFilter(app.pane, { dims });
    app.notify(`What fails the filter is now ${dims ? 'dimmed and listed last' : 'hidden'}.`);
  },
};

const clear: Command = {
  id: 'view.clear',
  title: 'Stop reading or searching, else drop the filter, else the marks',
  menu: false,
  run({ pane }) {
    const search = runningSearch(pane.place.device);
    if (pane.loading) pane.stopLoading();
    else if (search) search.cancel();
    else if (pane.state.filter.text) setFilter(pane, { text: '' });
    else pane.update(clearMarks);
  },
};

const hidden: Command = {
  id: 'view.hidden',
  title: 'Show or hide hidden files',
  run: (app) => app.pane.update((state) => applyFilter({ ...state, showHidden: !state.showHidden })),
};

export const filterCommands = [filter, dim, clear, hidden];
