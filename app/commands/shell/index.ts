import { type Config, userCommandId } from '../../../services/system/config/config.ts';
import type { App } from '../../app.ts';
import type { Command, Feature } from '../command.ts';
import { isTrash } from '../trash/index.ts';

const load = () => import('./run-line.ts');

/** In a vault, an archive or the trash, `rm *` would act on a folder that is not on the screen. */
function needsDisk({ pane }: App): string | undefined {
  const { device } = pane.place;
  if (device.hostPath || (device.references && !isTrash(device))) return undefined;
  return 'A command runs only in a folder of this machine, or in a result set.';
}

// A shell could change anything, so all of these count as changing files.
export const shell: Feature = {
  title: 'The shell',
  commands: [
    {
      id: 'shell.run',
      title: 'Run a command line',
      changesFiles: true,
      blocked: needsDisk,
      run: async (app) => (await load()).askAndRun(app, 'screen'),
    },
    {
      id: 'shell.fill-set',
      title: 'List the paths that a command prints',
      changesFiles: true,
      blocked: needsDisk,
      run: async (app) => (await load()).askAndRun(app, 'set'),
    },
    {
      id: 'app.shell',
      title: 'A shell in this folder',
      changesFiles: true,
      run: async (app) => (await import('./open-shell.ts')).openShell(app),
    },
  ],
};

export function userCommands({ commands }: Config): Feature {
  return {
    title: 'Your commands',
    commands: Object.entries(commands).map(
      ([name, { title = name, run, output }]): Command => ({
        id: userCommandId(name),
        title,
        changesFiles: true,
        blocked: needsDisk,
        run: async (app) => (await load()).runNamed(app, run, output),
      }),
    ),
  };
}
