import type { History } from '../../panes/history.ts';
import type { Command } from '../command.ts';

function step(direction: keyof History, title: string): Command {
  return {
    id: `pane.${direction}`,
    title,
    menu: false,
    async run({ pane }) {
      const entry = pane.history[direction].at(-1);
      if (!entry) return;
      await pane.go(entry.place, { focus: entry.focus, direction }).catch((error) => {
        // A folder that is gone must not bar the way to those before it.
        pane.history = { ...pane.history, [direction]: pane.history[direction].slice(0, -1) };
        throw error;
      });
    },
  };
}

const jump: Command = {
  id: 'pane.history',
  title: 'Jump to a folder visited before',
  run: async (app) => (await import('./jump.ts')).jump(app),
};

export const historyCommands = [step('back', 'Back'), step('forward', 'Forward'), jump];
