import { homedir } from 'node:os';
import { posix } from 'node:path';
import type { PaneProps } from '../../components/pane.tsx';
import type { RowProps } from '../../components/pane-row.ts';
import type { Entry } from '../../services/base/files/entry.ts';
import { isWithin } from '../../services/base/files/paths.ts';
import { formatCount, formatDate, formatNumber, formatSize } from '../../services/base/text/quantities.ts';
import { isReference, type Place } from '../../services/devices/device.ts';
import { locationOf } from '../../services/devices/place.ts';
import { isRemote } from '../../services/devices/result-set/reference.ts';
import { keyOf, type PaneState } from '../state/pane.ts';
import type { Pane } from './pane.ts';
import type { RowStat } from './row-stats.ts';

const HOME = homedir();
const TROUBLES = { missing: 'missing', unreadable: '?', closed: 'closed', remote: 'remote' };
const DATE_WIDTH = { long: 16, short: 10 };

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

function detailWidthOf({ place }: PaneState, width: number): number {
  if (width < 38) return 0;
  if (place.device.references) return Math.floor(width * 0.3);
  return width < 50 ? DATE_WIDTH.short : DATE_WIDTH.long;
}

function detailOf(entry: Entry, stat: RowStat | undefined, width: number): string {
  if (!isReference(entry)) return stat && !stat.trouble ? formatDate(stat.mtimeMs).slice(0, width) : '';
  return isRemote(entry) ? entry.path : shortLocation(posix.dirname(entry.handle + entry.path));
}

function nameOf({ name, kind }: Entry, stat: RowStat | undefined): string {
  if (kind === 'link') return `${name} -> ${stat?.linkTarget ?? ''}`;
  return kind === 'folder' ? `${name}/` : name;
}

function sizeOf({ kind }: Entry, stat: RowStat | undefined): string {
  if (stat?.trouble) return TROUBLES[stat.trouble];
  if (kind === 'file') return stat ? formatSize(stat.size) : '';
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

export function paneProps(pane: Pane, size: { width: number; height: number }, active: boolean): PaneProps {
  const { state, facts, lens, place } = pane;
  const { references } = place.device;
  const detailWidth = lens?.detailWidth?.(size.width) ?? detailWidthOf(state, size.width);
  const positionOf = (entry: Entry, row: number) =>
    (state.filter.text ? state.entries.indexOf(entry) : row) + 1;

  const rows = state.rows.slice(state.top, state.top + state.height).map((entry, offset): RowProps => {
    const row = state.top + offset;
    const stat = facts.stats.of(entry);
    const look = stat?.trouble === 'missing' ? 'missing' : entry.kind;
    return {
      name: nameOf(entry, stat),
      size: sizeOf(entry, stat),
      detail: detailOf(entry, stat, detailWidth),
      position: references && String(positionOf(entry, row)),
      look: row >= state.dimmedFrom ? 'dimmed' : look,
      marked: state.marks.has(keyOf(entry)),
      cursor: row === state.cursor ? (active ? 'active' : 'inactive') : undefined,
      ...lens?.row?.(entry, place, stat),
    };
  });

  const summary = summaryOf(pane);
  const space = facts.space();
  const free = space
    ? `${formatSize(space.free)} free${size.width < 50 ? '' : ` of ${formatSize(space.total)}`}`
    : '';
  return {
    ...size,
    active,
    rows,
    detailWidth,
    positionWidth: references ? String(state.entries.length).length : 0,
    device: place.device.label,
    location: titleOf(place),
    settings: settingsOf(pane),
    message: pane.loading ? undefined : messageOf(pane),
    summary: pane.loading ? 'reading…' : (lens?.summary?.(summary, state) ?? summary),
    space: lens?.space?.(free, state) ?? free,
  };
}
