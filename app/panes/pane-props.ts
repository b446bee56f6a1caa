import { homedir } from 'node:os';
import { posix } from 'node:path';
import type { EntryLineProps } from '../../components/entry-line.ts';
import type { PaneProps, TabProps } from '../../components/pane.tsx';
import type { RowProps } from '../../components/pane-row.ts';
import type { Entry } from '../../services/base/files/entry.ts';
import { isWithin } from '../../services/base/files/paths.ts';
import {
  formatCount,
  formatDate,
  formatNumber,
  formatPermissions,
  formatSize,
} from '../../services/base/text/quantities.ts';
import { isReference, type Place } from '../../services/devices/device.ts';
import { locationOf } from '../../services/devices/place.ts';
import { isRemote } from '../../services/devices/result-set/reference.ts';
import { beingWiped } from '../../services/operations/wipe/under-way.ts';
import { accountNameSoFar } from '../../services/system/accounts.ts';
import type { App } from '../app.ts';
import { keyOf } from '../state/pane.ts';
import { DAY_WIDTH, rowLayoutOf } from './columns.ts';
import type { Pane } from './pane.ts';
import type { RowStat } from './row-stats.ts';

const HOME = homedir();
/** For the size column, and for the line under the pane. */
const TROUBLES = {
  missing: ['missing', 'The file is not there.'],
  unreadable: ['?', 'It cannot be examined.'],
  closed: ['closed', 'Its device is not open.'],
  remote: ['remote', 'A URL, which is not fetched.'],
} as const;

/** With `~` for the home folder. */
export function shortLocation(location: string): string {
  return HOME.length > 1 && isWithin(location, HOME) ? `~${location.slice(HOME.length)}` : location;
}

/** A folder as a title names it. */
export function titleOf(place: Place): string {
  const { references } = place.device;
  return references
    ? `${references.title}${references.unsaved ? ' (unsaved)' : ''}`
    : shortLocation(locationOf(place));
}

const texts = new WeakMap<RowStat, Readonly<Record<'size' | 'time' | 'day', string>>>();

/** Formatted once, and not at every frame. */
function textsOf(stat: RowStat) {
  let known = texts.get(stat);
  if (!known) {
    const time = formatDate(stat.mtimeMs);
    known = { size: formatSize(stat.size), time, day: time.slice(0, DAY_WIDTH) };
    texts.set(stat, known);
  }
  return known;
}

function folderOf(entry: Entry): string | undefined {
  if (!isReference(entry)) return undefined;
  return isRemote(entry) ? entry.path : shortLocation(posix.dirname(entry.handle + entry.path));
}

/** The numbers in an archive or on a server are not those of this machine's accounts. */
function ownersOf({ workspace, redraw }: App, { place }: Pane, entry: Entry, stat: RowStat) {
  const isOnDisk = isReference(entry) ? entry.handle === '' : place.device === workspace.disk;
  const nameFor = (database: 'passwd' | 'group', id: number | undefined) =>
    id === undefined ? undefined : isOnDisk ? accountNameSoFar(database, id, redraw) : String(id);
  return {
    owner: stat.owner ?? nameFor('passwd', stat.uid),
    group: stat.group ?? nameFor('group', stat.gid),
  };
}

const modeOf = ({ mode }: RowStat) => (mode === undefined ? undefined : formatPermissions(mode));

function entryLineOf(app: App, pane: Pane, showsTime: boolean): EntryLineProps {
  const entry = pane.state.rows[pane.state.cursor];
  const stat = entry && pane.facts.stats.of(entry);
  if (!entry || !stat) return {};
  if (stat.trouble) return { remark: TROUBLES[stat.trouble][1] };
  return {
    mode: modeOf(stat),
    ...ownersOf(app, pane, entry, stat),
    size: `${formatNumber(stat.size)} B`,
    modified: showsTime ? undefined : textsOf(stat).time,
    linkTarget: stat.linkTarget,
    ...pane.lens?.describeEntry?.(entry, pane.place),
  };
}

export function rowNameOf({ name, kind }: Entry, stat: RowStat | undefined): string {
  if (kind === 'link') return `${name} -> ${stat?.linkTarget ?? ''}`;
  return kind === 'folder' ? `${name}/` : name;
}

/** An entry that has its random name is shown by the name that the user knows. */
function whileWiped(entry: Entry, folder: Place): Partial<RowProps> | undefined {
  const chosen = beingWiped(folder, entry.name);
  return chosen && { name: `wiping ${chosen.name}${entry.kind === 'folder' ? '/' : ''}`, dimmed: true };
}

function sizeOf({ kind }: Entry, stat: RowStat | undefined): string {
  if (stat?.trouble) return TROUBLES[stat.trouble][0];
  if (kind === 'file') return stat ? textsOf(stat).size : '';
  return kind === 'other' ? 'special' : kind;
}

function settingsOf({ state, lens }: Pane): string {
  const { sort, filter, place } = state;
  const showsOrder = !lens?.arrange && !place.device.references && (sort.by !== 'name' || sort.reverse);
  const order = showsOrder && `by ${sort.by}${sort.reverse ? ', reversed' : ''}`;
  return [lens?.title, filter.text && `/${filter.text}`, order].filter(Boolean).join(', ');
}

function summaryOf({ state, facts }: Pane): string {
  const { count, bytes, hasFolders } = facts.marked(state);
  const { rows, entries, marks } = state;
  const outOfSight = marks.size > count ? ` (${formatNumber(marks.size - count)} more hidden)` : '';
  if (marks.size > 0) {
    if (bytes === 0 && hasFolders) return `${formatNumber(count)} marked${outOfSight}`;
    const size = bytes === undefined ? '…' : formatSize(bytes);
    return `${formatNumber(count)} marked, ${size}${hasFolders ? ' + folders' : ''}${outOfSight}`;
  }
  const hidden = entries.length - rows.length;
  return `${formatCount(rows.length, 'item')}${hidden > 0 ? `, ${formatNumber(hidden)} hidden` : ''}`;
}

function messageOf({ state, lens }: Pane): string | undefined {
  const { entries, rows, filter, place } = state;
  if (rows.length > 0) return undefined;
  if (entries.length > 0) return filter.text ? 'Nothing matches the filter.' : 'Only hidden files.';
  return (
    lens?.whenEmpty?.() ?? (place.device.references ? 'Empty. Copy files here to refer to them.' : 'Empty.')
  );
}

export function tabProps({ tabs }: App, pane: Pane): TabProps[] {
  return tabs.beside(pane).map((tab) => {
    const title = titleOf(tab.place);
    const host = /^sftp:\/\/(?:[^/]*@)?([^/]*)/.exec(title)?.[1];
    const folder = tab.place.device.references ? title : posix.basename(title) || '/';
    return {
      name: host ? `${host}:${posix.basename(tab.place.path) || '/'}` : folder,
      isShown: tab === pane,
    };
  });
}

export function paneProps(app: App, pane: Pane, size: { width: number; height: number }): PaneProps {
  const { state, facts, lens, place } = pane;
  const { references } = place.device;
  const active = pane === app.pane;
  const layout = rowLayoutOf(pane, size.width);
  const showsTime = layout.columns.some(({ name, width }) => name === 'modified' && width > DAY_WIDTH);
  const showsAccess = layout.columns.some(
    ({ name }) => name === 'mode' || name === 'owner' || name === 'group',
  );
  const positionOf = (entry: Entry, row: number) =>
    (state.filter.text ? state.entries.indexOf(entry) : row) + 1;

  const rows = state.rows.slice(state.top, state.top + state.height).map((entry, offset): RowProps => {
    const row = state.top + offset;
    const stat = facts.stats.of(entry);
    const known = stat?.trouble ? undefined : stat;
    return {
      name: rowNameOf(entry, stat),
      size: sizeOf(entry, stat),
      modified: known && textsOf(known)[showsTime ? 'time' : 'day'],
      detail: folderOf(entry),
      position: references && String(positionOf(entry, row)),
      nameStyle: app.styleOfName(entry, stat),
      dimmed: row >= state.dimmedFrom,
      marked: state.marks.has(keyOf(entry)),
      cursor: row === state.cursor ? (active ? 'active' : 'inactive') : undefined,
      ...(known && showsAccess && { mode: modeOf(known), ...ownersOf(app, pane, entry, known) }),
      ...lens?.row?.(entry, place, stat),
      ...whileWiped(entry, place),
    };
  });

  const summary = summaryOf(pane);
  const space = facts.space();
  const free = space
    ? `${formatSize(space.free)} free${size.width < 50 ? '' : ` of ${formatSize(space.total)}`}`
    : '';
  return {
    ...layout,
    height: size.height,
    active,
    rows,
    entry: entryLineOf(app, pane, showsTime),
    device: place.device.label,
    location: titleOf(place),
    settings: settingsOf(pane),
    message: pane.loading ? undefined : messageOf(pane),
    summary: pane.loading ? 'reading…' : (lens?.summary?.(summary, state) ?? summary),
    space: lens?.space?.(free, state) ?? free,
  };
}
