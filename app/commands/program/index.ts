import type { Feature } from '../command.ts';
import { menu, palette } from './menu.ts';
import { quit } from './quit.ts';

export const program: Feature = {
  title: 'The program',
  commands: [
    {
      id: 'app.help',
      title: 'Help',
      label: 'Help',
      menu: false,
      run: async (app) => (await import('./help.ts')).showHelp(app),
    },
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
