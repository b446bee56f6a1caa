import { homedir } from 'node:os';
import { keyAtCursor, moveCursorTo, scrollBy, type Transition } from '../../state/pane.ts';
import type { Command } from '../command.ts';

export const paneCommands: readonly Command[] = [
  { id: 'pane.switch', title: 'To the other pane', menu: false, run: (app) => app.activate(app.otherPane) },
  {
    id: 'pane.swap',
    title: 'Swap the panes',
    run(app) {
      app.tabs.swapSides();
      app.activate(app.otherPane);
    },
  },
  {
    id: 'pane.mirror',
    title: 'Show this folder in the other pane',
    run: ({ pane, otherPane }) => otherPane.go(pane.place, { focus: keyAtCursor(pane.state) }),
  },
  {
    id: 'pane.home',
    title: 'To the home folder',
    menu: false,
    run: async ({ pane, workspace }) => pane.go(await workspace.resolve(homedir())),
  },
  { id: 'pane.reload', title: 'Read the folder again', menu: false, run: ({ pane }) => pane.reload() },
];

function movement(name: string, title: string, move: Transition): Command {
  return { id: `cursor.${name}`, title, menu: false, run: (app) => app.pane.update(move) };
}

export const cursorCommands = [
  movement('up', 'Up', (pane) => moveCursorTo(pane, pane.cursor - 1)),
  movement('down', 'Down', (pane) => moveCursorTo(pane, pane.cursor + 1)),
  movement('page-up', 'A page up', (pane) => scrollBy(pane, -pane.height)),
  movement('page-down', 'A page down', (pane) => scrollBy(pane, pane.height)),
  movement('half-page-up', 'Half a page up', (pane) => scrollBy(pane, -Math.ceil(pane.height / 2))),
  movement('half-page-down', 'Half a page down', (pane) => scrollBy(pane, Math.ceil(pane.height / 2))),
  movement('first', 'To the first entry', (pane) => moveCursorTo(pane, 0)),
  movement('last', 'To the last entry', (pane) => moveCursorTo(pane, pane.rows.length)),
];
