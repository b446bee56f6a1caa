import { type Column, type ColumnName, nameWidthOf, type RowLayout } from '../../components/pane-row.ts';
import type { Pane } from './pane.ts';

const WIDTHS = { size: 6, modified: 16, mode: 9, owner: 8, group: 8 };
const HEADERS = { size: 'Size', modified: 'Modified', mode: 'Mode', owner: 'Owner', group: 'Group' };
export const DAY_WIDTH = 10;
const NAME_WIDTH = { least: 9, wanted: 22 };
const WIDTH_FOR_FOLDERS = 38;
/** Where the name has too little room, columns go in this order. */
const DISPENSABLE: readonly ColumnName[] = ['group', 'modified', 'owner', 'mode', 'detail', 'bar'];

/** What a lens or a result set shows in place of the date. */
function ownColumns({ lens, place }: Pane, width: number): Column[] | undefined {
  const { references } = place.device;
  const forFolders = width < WIDTH_FOR_FOLDERS ? 0 : Math.floor(width * 0.3);
  const detailWidth = lens?.detailWidth?.(width) ?? (references && forFolders);
  if (detailWidth === undefined) return undefined;
  const { bar = '', detail = references ? 'Folder' : '' } = lens?.headers ?? {};
  const columns: Column[] = [
    { name: 'bar', header: bar, width: lens?.barWidth?.(width) ?? 0 },
    { name: 'detail', header: detail, width: detailWidth },
  ];
  return columns.filter((column) => column.width > 0);
}

/** The columns that the user chose, as far as they fit. */
export function rowLayoutOf(pane: Pane, width: number): RowLayout {
  const { state, lens, place } = pane;
  const { references } = place.device;
  const own = ownColumns(pane, width);
  const { by, reverse } = state.sort;
  const sortedBy = lens?.arrange || references ? undefined : by === 'time' ? 'modified' : by;
  const arrow = (name: string) => (name !== sortedBy ? '' : (name === 'name') === reverse ? '↓' : '↑');

  const names = own
    ? ['size' as const, ...state.columns.filter((name) => name !== 'size' && name !== 'modified')]
    : state.columns;
  const chosen = names.map((name) => ({
    name,
    header:
      name === 'size' ? arrow(name) + (lens?.headers?.size ?? HEADERS.size) : HEADERS[name] + arrow(name),
    width: WIDTHS[name],
  }));
  let layout: RowLayout = {
    width,
    positionWidth: references ? String(state.entries.length).length : 0,
    nameHeader: `Name${arrow('name')}`,
    columns: [...chosen, ...(own ?? [])],
  };
  if (nameWidthOf(layout) < NAME_WIDTH.wanted) {
    const shorten = (column: Column) =>
      column.name === 'modified' ? { ...column, width: DAY_WIDTH } : column;
    layout = { ...layout, columns: layout.columns.map(shorten) };
  }
  for (const name of DISPENSABLE) {
    if (nameWidthOf(layout) >= NAME_WIDTH.least) break;
    layout = { ...layout, columns: layout.columns.filter((column) => column.name !== name) };
  }
  return layout;
}
