import { compilePattern } from '../../../services/base/files/name-pattern.ts';
import { askForm } from '../../dialogs/form.ts';
import { isNamed } from '../../state/filter.ts';
import { clearMarks, passingRows, setMarks } from '../../state/marks.ts';
import { moveCursorTo, type PaneState } from '../../state/pane.ts';
import type { Command } from '../command.ts';

function byPattern(id: string, action: string, marked: boolean): Command {
  const title = `${action} by pattern`;
  return {
    id,
    title,
    run: (app) =>
      askForm(app, {
        title,
        fields: {
          pattern: { kind: 'text', label: 'Names', placeholder: '* for all, *.log, img-????.jpg' },
          folders: { kind: 'check', label: 'Folders too', value: !marked },
        },
        action,
        submit({ pattern, folders }) {
          const matches = compilePattern(pattern || '*');
          const chosen = app.pane.state.rows.filter(
            (entry) => (folders || entry.kind !== 'folder') && isNamed(app.pane.state, entry, matches),
          );
          app.pane.update((pane) => setMarks(pane, chosen, marked));
          if (chosen.length === 0) app.notify(`No name here matches ${pattern || '*'}`);
        },
      }),
  };
}

function toggleAndAdvance(pane: PaneState): PaneState {
  return moveCursorTo(
    setMarks(pane, pane.rows.slice(pane.cursor, pane.cursor + 1), 'invert'),
    pane.cursor + 1,
  );
}

export const markCommands: readonly Command[] = [
  {
    id: 'mark.toggle',
    title: 'Mark or unmark',
    menu: false,
    run: (app) => app.pane.update(toggleAndAdvance),
  },
  byPattern('mark.pattern', 'Mark', true),
  byPattern('mark.unmark-pattern', 'Unmark', false),
  {
    id: 'mark.invert',
    title: 'Invert the marks',
    run: (app) => app.pane.update((pane) => setMarks(pane, passingRows(pane), 'invert')),
  },
  {
    id: 'mark.all',
    title: 'Mark all',
    run: (app) => app.pane.update((pane) => setMarks(pane, passingRows(pane), true)),
  },
  { id: 'mark.none', title: 'Unmark all', run: (app) => app.pane.update(clearMarks) },
];
