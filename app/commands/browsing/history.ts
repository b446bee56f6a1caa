import { isSamePlace } from '../../../services/devices/place.ts';
import { pick } from '../../dialogs/pick.ts';
import type { History } from '../../panes/history.ts';
import { titleOf } from '../../panes/pane-props.ts';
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

const list: Command = {
  id: 'pane.history',
  title: 'Folders visited',
  async run(app) {
    const { pane } = app;
    const places = [...pane.history.back.toReversed(), ...pane.history.forward].map(({ place }) => place);
    const distinct = places.filter(
      (place, index) => places.findIndex((other) => isSamePlace(other, place)) === index,
    );
    const items = distinct.map((place) => ({
      label: titleOf(place),
      detail: place.device.label,
      value: place,
    }));
    const chosen = await pick(app, {
      title: 'History',
      items,
      action: 'Go',
      empty: 'This pane has been nowhere else yet.',
    });
    if (chosen) await pane.go(chosen);
  },
};

export const historyCommands = [step('back', 'Back'), step('forward', 'Forward'), list];
