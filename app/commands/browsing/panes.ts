import { homedir } from 'node:os';
import { keyAtCursor } from '../../state/pane.ts';
import type { Command } from '../command.ts';

export const paneCommands: readonly Command[] = [
  { id: 'pane.switch', title: 'To the other pane', menu: false, run: (app) => app.activate(app.otherPane) },
  {
    id: 'pane.swap',
    title: 'Swap the panes',
    run(app) {
      app.panes = [app.panes[1], app.panes[0]];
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
