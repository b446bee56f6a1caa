import type { Feature } from '../command.ts';
import { help, menu, palette } from './command-lists.ts';
import { quit } from './quit.ts';

export const program: Feature = {
  title: 'The program',
  commands: [
    help,
    menu,
    palette,
    {
      id: 'app.suspend',
      title: 'Suspend (fg comes back)',
      menu: false,
      run: (app) => app.terminal.suspend(),
    },
    { id: 'app.repaint', title: 'Paint the screen again', menu: false, run: (app) => app.terminal.repaint() },
    quit,
  ],
};
