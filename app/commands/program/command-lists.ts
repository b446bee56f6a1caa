import type { Paragraph } from '../../../components/dialog-props.ts';
import { labelOfKeys } from '../../../keymaps/key-names.ts';
import type { App } from '../../app.ts';
import { tell } from '../../dialogs/choose.ts';
import { type PickItem, pick } from '../../dialogs/pick.ts';
import { type Command, whyBlocked } from '../command.ts';

const KEYS_WIDTH = 17;
/** What other programs call these commands. */
const SYNONYMS: Readonly<Record<string, string>> = {
  'file.wipe': 'delete remove erase shred',
  'set.remove': 'delete',
  'search.find': 'grep',
  'app.quit': 'exit',
};
const contextOf = (app: App) => app.view?.context ?? 'pane';
const keysOf = (app: App, { id }: Command) =>
  app.keys.keysFor(contextOf(app), id).map(labelOfKeys).join(', ');

/** Those of the context that has the keys, and those that it borrows by binding them. */
function belongsHere(app: App, command: Command): boolean {
  return (command.context ?? 'pane') === contextOf(app) || keysOf(app, command) !== '';
}

async function runOneOf(app: App, title: string, items: readonly PickItem<string>[]): Promise<void> {
  const id = await pick(app, { title, items, action: 'Run' });
  if (id) app.run(id);
}

function itemOf(app: App, command: Command): PickItem<string> {
  const { id, title } = command;
  return { value: id, id, label: title, synonyms: SYNONYMS[id], detail: keysOf(app, command) };
}

/** First what is special to this device, then what acts on files, then the ways to look around. */
function menuRank(app: App, { id, menu }: Command): number {
  if (menu === 'first') return -1;
  if (menu === false) return 3;
  if (/^(app|pane|bookmark|mark|view|sort)\./.test(id)) return 2;
  return app.pane.place.device !== app.workspace.disk && /^(set|vault|device)\./.test(id) ? 0 : 1;
}

export const menu: Command = {
  id: 'app.menu',
  title: 'The Do menu: what can be done here',
  label: 'Do',
  menu: false,
  run(app) {
    const items = [...app.commands.values()]
      .filter((command) => belongsHere(app, command))
      .sort((one, other) => menuRank(app, one) - menuRank(app, other))
      .map((command) => {
        const disabled = whyBlocked(app, command);
        // Whoever asks for one of these by name gets it, or learns why not.
        return { ...itemOf(app, command), disabled, unlisted: command.menu === false || Boolean(disabled) };
      });
    return runOneOf(app, 'Do', items);
  },
};

export const palette: Command = {
  id: 'app.palette',
  title: 'The command palette',
  label: 'Cmds',
  menu: false,
  run(app) {
    const items = [...app.commands.values()]
      .filter((command) => belongsHere(app, command))
      .map((command) => ({ ...itemOf(app, command), note: command.id, disabled: whyBlocked(app, command) }));
    return runOneOf(app, 'Commands', items);
  },
};

const BEYOND_COMMANDS: readonly (readonly [string, readonly (readonly [string, string])[]])[] = [
  [
    'In a dialog',
    [
      ['Enter, Esc', 'Accept, cancel. Only y, by itself, confirms a wipe'],
      ['Up, Down, Tab', 'Another field. In a location, Tab completes'],
      ['Space, Left/Right', 'Change a tick box or a choice'],
      ['Ctrl+A, Ctrl+E', 'To the start, the end of the line'],
      ['Alt+b, Alt+f', 'A word back, forward'],
      ['Ctrl+W, U, K', 'Delete a word, to the start, to the end'],
    ],
  ],
  [
    'Mouse',
    [
      ['click, wheel', 'Move the cursor, press a key of the bar, scroll'],
      ['double click', 'Open. On the title: to the parent folder'],
      ['right click', 'Mark'],
    ],
  ],
];

export const help: Command = {
  id: 'app.help',
  title: 'Help',
  label: 'Help',
  menu: false,
  run(app) {
    const fromCommands = app.features.map(({ title, commands }) => {
      const rows = commands
        .filter((command) => belongsHere(app, command))
        .map((command) => [keysOf(app, command), command.title] as const);
      return [title, rows] as const;
    });
    const sections = [...fromCommands, ...BEYOND_COMMANDS].filter(([, rows]) => rows.length > 0);
    const text = sections.flatMap(([title, rows]): Paragraph[] => [
      '',
      { text: title, bold: true },
      ...rows.map(([keys, purpose]) => ({
        text: `${keys.padEnd(KEYS_WIDTH)} ${purpose}`,
        hang: KEYS_WIDTH + 1,
      })),
    ]);
    const lead = `A command with no key is in the palette (${app.keyLabel('app.palette')}).`;
    return tell(app, { title: 'Help', wide: true, text: [lead, ...text] });
  },
};
