import { moveCursorTo, scrollBy, type Transition } from '../../state/pane.ts';
import type { Command } from '../command.ts';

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
