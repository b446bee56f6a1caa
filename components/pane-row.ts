import { cut, fit, spaces, textWidth } from '../services/base/text/width.ts';
import type { Span, Style } from './spans.ts';

/** `detail` is where a reference's file lives, or what a lens has to say. */
export type ColumnName = 'size' | 'modified' | 'mode' | 'owner' | 'group' | 'bar' | 'detail';

export interface Column {
  readonly name: ColumnName;
  readonly header: string;
  readonly width: number;
}

export interface RowLayout {
  readonly width: number;
  readonly positionWidth: number;
  readonly nameHeader: string;
  /** Those to the right of the name. */
  readonly columns: readonly Column[];
}

export interface RowProps extends Readonly<Partial<Record<ColumnName, string>>> {
  readonly name: string;
  readonly position?: string;
  readonly nameStyle: Style;
  /** It fails the filter. */
  readonly dimmed?: boolean;
  readonly marked: boolean;
  readonly cursor?: 'active' | 'inactive';
}

const COLUMN_STYLES: Record<ColumnName, Style> = {
  size: { role: 'size' },
  modified: { role: 'date' },
  mode: { role: 'date' },
  owner: {},
  group: {},
  bar: { role: 'bar' },
  detail: { role: 'date' },
};

const leadWidth = ({ positionWidth }: RowLayout) => 2 + (positionWidth && positionWidth + 1);

export function nameWidthOf(layout: RowLayout): number {
  return layout.columns.reduce((room, { width }) => room - 1 - width, layout.width - 2 - leadWidth(layout));
}

function cell({ name, width }: Column, text = ''): string {
  if (name === 'size') return ` ${spaces(width - textWidth(text))}${text}`;
  return ` ${fit(text, width, name === 'detail' ? 'start' : 'end')}`;
}

export function headerRow(layout: RowLayout): Span[] {
  const name = spaces(leadWidth(layout)) + fit(layout.nameHeader, nameWidthOf(layout));
  return [
    { text: name, role: 'header', press: 'name' },
    ...layout.columns.map(
      (column): Span => ({
        text: cell(column, cut(column.header, column.width)),
        role: 'header',
        press: column.name,
      }),
    ),
  ];
}

/** The cursor covers the name's column alone: a bar stays readable, and a move sends half the bytes. */
export function paneRow(row: RowProps, layout: RowLayout): Span[] {
  const { name, position, dimmed, marked, cursor } = row;
  const whole: Style | undefined = marked ? { role: 'marked' } : dimmed ? { role: 'hint' } : undefined;
  // A word in place of a size, such as "folder", stays in the background.
  const cells = layout.columns.map((column) => ({
    ...(whole ??
      COLUMN_STYLES[column.name === 'size' && !/\d/.test(row.size ?? '') ? 'detail' : column.name]),
    text: cell(column, row[column.name]),
  }));
  const lead = `${cursor === 'active' ? '>' : ' '}${marked ? '*' : ' '}${position ? `${position.padStart(layout.positionWidth)} ` : ''}`;
  // A size such as "missing" may be wider than its column.
  const room = cells.reduce((left, { text }) => left - textWidth(text), layout.width - 2 - lead.length);
  const shownName = fit(name, room, 'middle');
  if (cursor === 'active')
    return [{ role: marked ? 'marked_cursor' : 'cursor', text: lead + shownName }, ...cells];

  const visibleName = shownName.trimEnd();
  return [
    { ...whole, text: lead },
    { ...(whole ?? row.nameStyle), ...(cursor && { underline: true }), text: visibleName },
    { text: shownName.slice(visibleName.length) },
    ...cells,
  ];
}

/** Spelled out, because it runs for every row of every frame. */
export function isSameRow(one: RowProps, other: RowProps): boolean {
  return (
    one.cursor === other.cursor &&
    one.name === other.name &&
    one.size === other.size &&
    one.modified === other.modified &&
    one.mode === other.mode &&
    one.owner === other.owner &&
    one.group === other.group &&
    one.bar === other.bar &&
    one.detail === other.detail &&
    one.position === other.position &&
    one.nameStyle === other.nameStyle &&
    one.dimmed === other.dimmed &&
    one.marked === other.marked
  );
}
