import type { Feature } from '../command.ts';
import { bookmarkCommands } from './bookmarks.ts';
import { deviceCommands } from './devices.ts';
import { historyCommands } from './history.ts';
import { goTo, open, parent } from './open.ts';
import { cursorCommands, paneCommands } from './panes.ts';
import { tabCommands } from './tabs.ts';

export const browsing: Feature = {
  title: 'Getting around',
  commands: [
    ...cursorCommands,
    open,
    parent,
    goTo,
    ...deviceCommands,
    ...historyCommands,
    ...bookmarkCommands,
    ...paneCommands,
    ...tabCommands,
  ],
  stop: (app) => app.visitedFolders.close(),
};
