import { fit, spaces, textWidth } from '../services/base/text/width.ts';
import type { Span, Style } from './spans.ts';

export interface RowProps {
  readonly name: string;
  readonly size: string;
  /** The date, or where a reference's file lives. */
  readonly detail: string;
  readonly position?: string;
  readonly look: 'file' | 'folder' | 'link' | 'other' | 'missing' | 'dimmed';
  readonly marked: boolean;
  readonly cursor?: 'active' | 'inactive';
}

export interface Columns {
  readonly width: number;
  readonly positionWidth: number;
  readonly detailWidth: number;
}

const SIZE_WIDTH = 6;
const LOOKS: Record<RowProps['look'], Style> = {
  file: {},
  folder: { bold: true },
  link: { color: 'cyan' },
  other: { color: 'green' },
  missing: { color: 'red' },
  dimmed: { dim: true },
};
const MARKED: Style = { bold: true, color: 'magenta' };
const SIDE: Span = { text: '│' };

export function paneRow(row: RowProps, { width, positionWidth, detailWidth }: Columns): Span[] {
  const { name, size, detail, position, look, marked, cursor } = row;
  const lead = `${cursor === 'active' ? '>' : ' '}${marked ? '*' : ' '}${position ? `${position.padStart(positionWidth)} ` : ''}`;
  const shownDetail = detailWidth > 0 ? ` ${fit(detail, detailWidth, 'start')}` : '';
  const facts = `${spaces(Math.max(1, 1 + SIZE_WIDTH - textWidth(size)))}${size}${shownDetail}`;
  const shownName = fit(name, width - 2 - lead.length - textWidth(facts), 'middle');
  const style = marked ? MARKED : LOOKS[look];

  if (cursor === 'active') {
    return [SIDE, { ...(marked && MARKED), inverse: true, text: lead + shownName + facts }, SIDE];
  }
  const visibleName = shownName.trimEnd();
  const around = marked || look === 'dimmed' ? style : {};
  return [
    SIDE,
    { ...around, text: lead },
    { ...style, underline: cursor === 'inactive', text: visibleName },
    { text: shownName.slice(visibleName.length) },
    { ...around, text: facts },
    SIDE,
  ];
}

export function isSameRow(one: RowProps, other: RowProps): boolean {
  return (
    one.name === other.name &&
    one.size === other.size &&
    one.detail === other.detail &&
    one.position === other.position &&
    one.look === other.look &&
    one.marked === other.marked &&
    one.cursor === other.cursor
  );
}
