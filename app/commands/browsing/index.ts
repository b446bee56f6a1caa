import type { Feature } from '../command.ts';
import { bookmarkCommands } from './bookmarks.ts';
import { cursorCommands } from './cursor.ts';
import { deviceCommands } from './devices.ts';
import { goTo } from './go-to.ts';
import { historyCommands } from './history.ts';
import { open, parent } from './open.ts';
import { paneCommands } from './panes.ts';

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
  ],
};
