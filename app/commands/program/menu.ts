// The Do menu and the palette.
import { labelOfKeys } from '../../../keymaps/key-names.ts';
import { formatNumber } from '../../../services/base/text/quantities.ts';
import type { App } from '../../app.ts';
import { type PickItem, pick } from '../../dialogs/pick.ts';
import { type Command, whyBlocked } from '../command.ts';
import { isTrash } from '../trash/index.ts';

/** What other programs call these commands. */
const SYNONYMS: Readonly<Record<string, string>> = {
  'file.wipe': 'delete remove erase shred',
  'file.create': 'touch',
  'set.remove': 'delete',
  'search.find': 'grep',
  'pane.history': 'history recent cd zoxide',
  'app.quit': 'exit',
};

const COMPRESSED = /\.(gz|xz|zst|bz2|lz4)$/i;
const FOR_ONE_FILE = ['file.view', 'file.edit'];
const FOR_THE_SELECTION = [
  ...['file.copy', 'file.move', 'file.rename', 'file.trash', 'file.wipe'],
  ...['file.open-with', 'archive.pack', 'file.properties', 'file.attributes', 'file.copy-path'],
];
const FOR_MANY: Readonly<Record<string, string>> = {
  'file.rename': 'file.bulk-rename',
  'file.properties': 'mark.none',
};
const GROUPS = {
  New: ['file.mkdir', 'file.create', 'file.symlink', 'vault.create', 'set.new'],
  Look: [
    'search.find',
    'usage.toggle',
    'usage.largest',
    'usage.held',
    'trash.show',
    'duplicates.find',
    'panes.compare',
    'file.diff',
  ],
  Tools: ['history.undo', 'trash.empty', 'jobs.show', 'shell.run', 'app.shell', 'gateway.share'],
};
const IN_THE_TRASH = {
  Here: ['trash.restore', 'trash.empty'],
  Entry: ['file.view', 'file.copy', 'file.move', 'file.wipe', 'file.properties'],
  Tools: ['history.undo', 'usage.toggle', 'search.find', 'jobs.show'],
};
/** These apply only in a certain place or on a certain kind of file, so where they apply they are wanted. */
const SPECIAL =
  /^(set\.(?!new)|vault\.(?!create)|device\.|archive\.(?!pack)|search\.stop|gateway\.(show|stop))/;

const contextOf = (app: App) => app.view?.context ?? 'pane';

export const keysOf = (app: App, id: string) => app.keys.keysFor(contextOf(app), id).map(labelOfKeys);

/** Those of the context that has the keys, and those that it borrows by binding them. */
export function belongsHere(app: App, command: Command): boolean {
  return (command.context ?? 'pane') === contextOf(app) || keysOf(app, command.id).length > 0;
}

async function runOneOf(app: App, title: string, items: readonly PickItem<string>[], placeholder?: string) {
  const id = await pick(app, { title, items, placeholder, action: 'Run' });
  if (id) app.run(id);
}

function itemOf(app: App, command: Command): PickItem<string> {
  const { id, title } = command;
  const detail = keysOf(app, id).join(', ');
  return {
    value: id,
    id,
    label: title,
    synonyms: SYNONYMS[id],
    detail,
    isKey: true,
    disabled: whyBlocked(app, command),
  };
}

function selectionGroup({ pane }: App): [string, string[]] {
  const entries = pane.selection().map(({ entry }) => entry);
  const [first] = entries;
  if (!first) return ['', []];
  const isCompressed = entries.every(({ name }) => COMPRESSED.test(name));
  const forFiles = entries.every(({ kind }) => kind === 'file')
    ? [isCompressed ? 'file.decompress' : 'file.compress']
    : [];
  const ids = [...FOR_THE_SELECTION, ...forFiles];
  if (entries.length > 1)
    return [`${formatNumber(entries.length)} marked`, ids.map((id) => FOR_MANY[id] ?? id)];
  return first.kind === 'folder' ? ['Folder', ids] : ['File', [...FOR_ONE_FILE, ...ids]];
}

const byId = (groups: readonly (readonly [string, readonly string[]])[]) =>
  new Map(groups.flatMap(([title, ids]) => ids.map((id) => [id, title] as const)));

/** By command id, in the order of the menu. The commands of no group are found by typing. */
function groupsOf(app: App, commands: readonly Command[]): Map<string, string> {
  const idsOf = (test: (command: Command) => boolean) =>
    commands.filter((command) => command.menu !== false && test(command)).map(({ id }) => id);
  if (contextOf(app) !== 'pane') return new Map(idsOf(() => true).map((id) => [id, '']));
  if (isTrash(app.pane.place.device)) return byId(Object.entries(IN_THE_TRASH));
  const special = ['Here', idsOf(({ id }) => SPECIAL.test(id))] as const;
  // On a disk they are about the file under the cursor. Elsewhere they are about the device, and come second.
  const fitsSelection = app.pane.place.device === app.workspace.disk;
  const groups = [
    ['Here', idsOf(({ menu }) => menu === 'first')] as const,
    ...(fitsSelection ? [special, selectionGroup(app)] : [selectionGroup(app), special]),
    // A result set has many commands of its own, and nothing is made in it.
    ...Object.entries(app.pane.place.device.references ? { Tools: GROUPS.Tools } : GROUPS),
    ['Yours', idsOf(({ id }) => id.startsWith('user.'))] as const,
  ];
  return byId(groups);
}

export const menu: Command = {
  id: 'app.menu',
  title: 'The Do menu: what can be done here',
  label: 'Do',
  menu: false,
  run(app) {
    const commands = [...app.commands.values()].filter((command) => belongsHere(app, command));
    const groups = groupsOf(app, commands);
    const order = [...groups.keys()];
    const rankOf = ({ id }: Command) => (groups.has(id) ? order.indexOf(id) : order.length);
    const items = commands
      .sort((one, other) => rankOf(one) - rankOf(other))
      .map((command) => {
        const item = itemOf(app, command);
        const group = groups.get(command.id);
        // Whoever asks for one of the others by name gets it, or learns why not.
        return { ...item, group, unlisted: group === undefined || Boolean(item.disabled) };
      });
    return runOneOf(app, 'Do', items, 'type to find any command');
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
      .map((command) => ({ ...itemOf(app, command), note: command.id }));
    return runOneOf(app, 'Commands', items);
  },
};
