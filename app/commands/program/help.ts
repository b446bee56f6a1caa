import type { Paragraph } from '../../../components/dialog-props.ts';
import type { Span } from '../../../components/spans.ts';
import { fit, textWidth } from '../../../services/base/text/width.ts';
import type { App } from '../../app.ts';
import { choose, tell } from '../../dialogs/choose.ts';
import { belongsHere, keysOf } from './menu.ts';

/** A heading, or what some commands do and their ids. */
type Line = string | readonly [purpose: string, ...ids: string[]];

/** By context, two columns that fit a screen of 80x24. */
const EVERYDAY: Readonly<Record<string, readonly (readonly Line[])[]>> = {
  pane: [
    [
      'Get around',
      ['Open', 'pane.open'],
      ['Parent folder', 'pane.parent'],
      ['Other pane', 'pane.switch'],
      ['Go to a location', 'pane.go-to'],
      ['Jump to a folder', 'pane.history'],
      ['Disks, vaults, sets', 'pane.devices'],
      ['New tab; 1-9 switch', 'tab.new'],
      '',
      'Look',
      ['Filter', 'view.filter'],
      ['Find', 'search.find'],
      ['Disk usage', 'usage.toggle'],
      ['Sort, columns', 'sort.choose', 'view.columns'],
      ['Hidden files', 'view.hidden'],
      ['Jobs', 'jobs.show'],
    ],
    [
      'Work on files',
      ['Mark one, many', 'mark.toggle', 'mark.pattern'],
      ['View', 'file.view'],
      ['Edit', 'file.edit'],
      ['Copy', 'file.copy'],
      ['Move', 'file.move'],
      ['Rename', 'file.rename'],
      ['New folder, file', 'file.mkdir', 'file.create'],
      ['Trash', 'file.trash'],
      ['Wipe for good', 'file.wipe'],
      ['Undo', 'history.undo'],
      '',
      'More',
      ['What can be done here', 'app.menu'],
      ['Run a command', 'shell.run'],
      ['Quit', 'app.quit'],
    ],
  ],
  viewer: [
    [
      'Read',
      ['A page down, up', 'viewer.page-down', 'viewer.page-up'],
      ['Start, end', 'viewer.start', 'viewer.end'],
      ['Go to a line', 'viewer.go-to'],
      ['Search', 'viewer.search'],
      ['Next, previous match', 'viewer.search-next', 'viewer.search-previous'],
      ['Follow as it grows', 'viewer.follow'],
      ['Wrap', 'viewer.wrap'],
      ['Hex', 'viewer.hex'],
    ],
    [
      'Files',
      ['Next, previous file', 'viewer.next', 'viewer.previous'],
      ['Mark', 'viewer.mark'],
      ['Play', 'viewer.play'],
      ['Edit', 'file.edit'],
      ['Open with', 'file.open-with'],
      ['What can be done here', 'app.menu'],
      ['Close', 'viewer.close'],
    ],
  ],
};

const BEYOND_COMMANDS: readonly (readonly [string, readonly (readonly [string, string])[]])[] = [
  ['Without function keys', [['Esc 5, Alt+5', 'F5, and so for each digit. 0 is F10']]],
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
      ['click, wheel', 'Move the cursor, choose a tab, sort by a header, scroll'],
      ['double click', 'Open. On the title: to the parent folder'],
      ['right click', 'Mark'],
    ],
  ],
];

const KEYS_WIDTH = 17;
const COLUMN_WIDTH = 34;
const ROOM_FOR_TWO_COLUMNS = 2 * COLUMN_WIDTH + 4;

/** A command that the user has left without a key is left out. */
function columnOf(app: App, lines: readonly Line[]): Span[][] {
  const keysFor = (ids: readonly string[]) => {
    const all = ids.map((id) => keysOf(app, id));
    const [only = []] = all;
    // A function key comes with its letter.
    if (all.length === 1 && /^F\d/.test(only[0] ?? '')) return only.slice(0, 2).join(' ');
    return all.flatMap((keys) => keys.slice(0, 1)).join(', ');
  };
  const rows = lines.map((line) =>
    typeof line === 'string' ? { text: line } : { text: line[0], keys: keysFor(line.slice(1)) },
  );
  const width = 1 + Math.max(...rows.map(({ keys = '' }) => textWidth(keys)));
  return rows.flatMap(({ text, keys }): Span[][] => {
    if (keys === undefined) return [[{ text: fit(text, COLUMN_WIDTH), role: 'heading' }]];
    return keys
      ? [[{ text: fit(keys, width), role: 'shortcut' }, { text: fit(text, COLUMN_WIDTH - width) }]]
      : [];
  });
}

function everydayKeys(app: App): Paragraph[] {
  const [left = [], right = []] = (EVERYDAY[app.view?.context ?? 'pane'] ?? []).map((lines) =>
    columnOf(app, lines),
  );
  if (app.terminal.size().columns < ROOM_FOR_TWO_COLUMNS)
    return [...left, [], ...right].map((spans) => ({
      spans: spans.map((span) => (span === spans.at(-1) ? { ...span, text: span.text.trimEnd() } : span)),
    }));
  return Array.from({ length: Math.max(left.length, right.length) }, (_, row) => ({
    spans: [...(left[row] ?? [{ text: fit('', COLUMN_WIDTH) }]), ...(right[row] ?? [])],
  }));
}

function allKeys(app: App): Paragraph[] {
  const fromCommands = app.features.map(({ title, commands }) => {
    const rows = commands
      .filter((command) => belongsHere(app, command) && !/^tab\.[2-9]$/.test(command.id))
      .map(
        ({ id, title: purpose }) =>
          [keysOf(app, id).join(', '), id === 'tab.1' ? `${purpose}, and so on to 9` : purpose] as const,
      );
    return [title, rows] as const;
  });
  const sections = [...fromCommands, ...BEYOND_COMMANDS].filter(([, rows]) => rows.length > 0);
  const text = sections.flatMap(([title, rows]): Paragraph[] => [
    '',
    { text: title, role: 'heading' },
    ...rows.map(
      ([keys, purpose]): Paragraph => ({
        text: `${keys.padEnd(KEYS_WIDTH)} ${purpose}`,
        hang: Math.max(KEYS_WIDTH, keys.length) + 1,
        hangRole: 'shortcut',
      }),
    ),
  ]);
  return [`A command with no key is in the palette (${app.keyLabel('app.palette')}).`, ...text];
}

export async function showHelp(app: App): Promise<void> {
  const wantsAll = await choose(app, {
    title: 'Help: everyday keys',
    text: () => everydayKeys(app),
    choices: [
      { key: 'enter', label: 'Close', value: false },
      { key: 'a', label: 'All keys and commands', value: true },
    ],
    cancel: '',
  });
  if (wantsAll) await tell(app, { title: 'Help: all keys', wide: true, text: allKeys(app) });
}
