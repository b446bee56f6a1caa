import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import type { Sort } from '../../state/pane.ts';
import type { Command } from '../command.ts';

const ORDERS = ['name', 'extension', 'size', 'time'] as const;

function hasOwnOrder({ pane }: App): string | undefined {
  if (pane.lens?.arrange) return 'This view has its own order. Leave it to sort.';
  return (
    pane.place.device.references && 'A result set keeps its own order. To rearrange it, see the Do menu.'
  );
}

function sortPane({ pane }: App, change: Sort['by'] | 'reverse'): Promise<void> {
  const { sort } = pane.state;
  const next = change === 'reverse' ? { ...sort, reverse: !sort.reverse } : { by: change, reverse: false };
  pane.update((state) => ({ ...state, sort: next }));
  return pane.rearrange();
}

const chooseOrder: Command = {
  id: 'sort.choose',
  title: 'Sort by name, extension, size or time',
  blocked: (app) => (app.pane.place.device.references ? undefined : hasOwnOrder(app)),
  async run(app) {
    if (app.pane.place.device.references) return app.run('set.sort');
    const choices = [...ORDERS, 'reverse' as const].map((value) => ({
      key: value.charAt(0),
      label: value,
      value,
    }));
    const text = ['Folders come first, then the largest or the newest.'];
    const change = await choose(app, { title: 'Sort by', text, choices });
    if (change) await sortPane(app, change);
  },
};

export const sortCommands: readonly Command[] = [
  chooseOrder,
  ...[...ORDERS, 'reverse' as const].map(
    (change): Command => ({
      id: `sort.${change}`,
      title: change === 'reverse' ? 'Sort in reverse' : `Sort by ${change}`,
      menu: false,
      blocked: hasOwnOrder,
      run: (app: App) => sortPane(app, change),
    }),
  ),
];
