import { fit, spaces, textWidth } from '../services/base/text/width.ts';
import { buttonRows, type DialogRow, fieldRows, listRow, paragraphRows } from './dialog-parts.ts';
import type { DialogProps, ListProps } from './dialog-props.ts';
import { edge, framed } from './frame.tsx';
import type { Style } from './spans.ts';
import { textField } from './text-field.ts';

export interface DialogLayout {
  readonly column: number;
  readonly row: number;
  /** Frame included. */
  readonly rows: readonly DialogRow[];
  readonly maxScroll: number;
  /** How many rows of the text show at a time. */
  readonly textRows: number;
}

const BLANK: DialogRow = { spans: [] };
const MOST_MARGIN = 4;
const NOTE_ROWS = 2;
const LEAST_TEXT_ROWS = 3;

/** `count` rows from the page that holds `index`. */
function pageAround<T>(rows: readonly T[], index: number, count: number): [start: number, page: T[]] {
  const start = Math.max(0, Math.min(index - (index % count), rows.length - count));
  return [start, rows.slice(start, start + count)];
}

function padded(rows: readonly DialogRow[], count: number): DialogRow[] {
  return Array.from({ length: count }, (_, index) => rows[index] ?? BLANK);
}

function listRows(list: ListProps, width: number, room: number): DialogRow[] {
  const current = list.items[list.cursor];
  const query = list.query ? [{ spans: textField(list.query, width) }] : [];
  const remark = paragraphRows({ text: current?.disabled ?? current?.note ?? '', role: 'hint' }, width);
  const note = list.hasNotes && room > 3 * NOTE_ROWS ? padded(remark, NOTE_ROWS) : [];
  const count = Math.max(1, Math.min(list.height, room - query.length - note.length));
  const [start, page] = pageAround(list.items, list.cursor, count);
  const widest = list.showsGroups
    ? list.items.reduce((most, { group = '' }) => Math.max(most, textWidth(group)), 0)
    : 0;
  const indent = widest && Math.min(widest + 1, Math.floor(width / 4));
  const rows = page.map((item, index): DialogRow => {
    const group = item.group === page[index - 1]?.group ? '' : (item.group ?? '');
    return {
      item: start + index,
      spans: [
        { text: fit(group, indent), role: 'heading' },
        ...listRow(item, start + index === list.cursor, width - indent),
      ],
    };
  });
  return [...query, ...padded(current ? rows : paragraphRows(list.empty, width), count), ...note];
}

function controlRows({ list, fields = [] }: DialogProps, width: number, room: number): DialogRow[] {
  if (list) return listRows(list, width, room);
  const rows = fieldRows(fields, width);
  const focus = rows.findIndex(({ item = 0 }) => fields[item]?.focused);
  return pageAround(rows, Math.max(0, focus), Math.max(1, room))[1];
}

/** Never larger than the screen: text scrolls, fields and lists page, and the buttons always show. */
export function layOutDialog(dialog: DialogProps, columns: number, screenRows: number): DialogLayout {
  const width = Math.min(columns, dialog.wide ? 110 : 72);
  const inner = width - 4;
  const error = paragraphRows(dialog.error ? { text: dialog.error, role: 'warning' } : undefined, inner);
  const footer = [...error, ...(screenRows >= 12 ? [BLANK] : []), ...buttonRows(dialog.buttons, inner)];
  const room = Math.max(1, screenRows - 2 - footer.length - (screenRows >= 20 ? 2 : 0));

  const text = (dialog.text ?? []).flatMap((paragraph) => paragraphRows(paragraph, inner));
  const controls = controlRows(
    dialog,
    inner,
    room - (text.length && Math.min(text.length, LEAST_TEXT_ROWS) + 1),
  );
  const gap = text.length > 0 && controls.length > 0 ? [BLANK] : [];
  const textRoom = Math.max(0, room - controls.length - gap.length);
  const maxScroll = Math.max(0, text.length - textRoom);
  const scroll = Math.min(dialog.scroll ?? 0, maxScroll);
  const body = [...text.slice(scroll, scroll + textRoom), ...gap, ...controls, ...footer].slice(
    2 - screenRows,
  );

  const style: Style = { role: dialog.danger ? 'danger' : 'dialog_frame' };
  const shownItems = controls.filter(({ item }) => item !== undefined).length;
  const { items = [], cursor = 0 } = dialog.list ?? {};
  const more = maxScroll > 0 ? ` ${scroll + textRoom}/${text.length} lines, PgUp PgDn ` : '';
  const position = items.length > shownItems ? ` ${cursor + 1}/${items.length} ` : more;
  const rows = [
    { spans: edge('top', width, [{ ...style, text: ` ${dialog.title} `, bold: true }], [], style) },
    ...body.map((row) => ({ ...row, spans: framed([{ text: ' ' }, ...row.spans], width, style) })),
    {
      spans: edge(
        'bottom',
        width,
        dialog.hint ? [{ text: ` ${dialog.hint} `, bold: true }] : [],
        [{ text: position }],
        style,
      ),
    },
  ];
  // Blank cells set the frame off from the panes. Where only scraps of them would show, they cover those too.
  const beside = Math.floor((columns - width) / 2);
  const margin = { text: spaces(beside <= MOST_MARGIN ? beside - 1 : 1) };
  return {
    column: beside - margin.text.length,
    row: Math.max(0, Math.floor((screenRows - 1 - rows.length) / 2)),
    rows: rows.map((row) => ({ ...row, spans: [margin, ...row.spans, margin] })),
    maxScroll,
    textRows: textRoom,
  };
}
