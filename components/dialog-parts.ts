import { cut, fit, spaces, textWidth, wrap } from '../services/base/text/width.ts';
import type { ButtonProps, FieldProps, ListItemProps, Paragraph } from './dialog-props.ts';
import { type Span, widthOf } from './spans.ts';
import { textField } from './text-field.ts';

export interface DialogRow {
  readonly spans: readonly Span[];
  /** The field or list item that a click on this row picks. */
  readonly item?: number;
}

const OWN_INDENT = /^ *(! )?/;

export function paragraphRows(paragraph: Paragraph | undefined, width: number): DialogRow[] {
  if (paragraph === undefined) return [];
  if (typeof paragraph === 'object' && 'spans' in paragraph) return [paragraph];
  const { text, hang, hangRole, ...style } = typeof paragraph === 'string' ? { text: paragraph } : paragraph;
  const wanted = hang ?? OWN_INDENT.exec(text)?.[0].length ?? 0;
  const indent = wanted > width / 2 ? 0 : wanted;
  return wrap(text.slice(indent), width - indent).map((rest, row) => ({
    spans: [
      { ...style, role: hangRole ?? style.role, text: fit(row === 0 ? text.slice(0, indent) : '', indent) },
      { ...style, text: rest },
    ],
  }));
}

function control(field: FieldProps, width: number): Span[] {
  if (field.kind === 'text') return textField(field, width);
  const role = field.focused ? 'chosen' : undefined;
  if (field.kind === 'check') {
    return [{ text: field.checked ? '[x]' : '[ ]', role }, { text: ` ${field.label}` }];
  }
  return [{ text: `< ${cut(field.chosen, width - 4)} >`, role }];
}

export function fieldRows(fields: readonly FieldProps[], width: number): DialogRow[] {
  const labels = fields.map((field) => (field.kind === 'check' ? '' : field.label));
  const widest = Math.max(0, ...labels.map(textWidth));
  const indent = widest && Math.min(widest + 2, Math.floor(width / 2));
  return fields.flatMap((field, item) => {
    const label = { text: fit(labels[item] ?? '', indent), bold: field.focused };
    const remarks = [
      ...(field.note ? [field.note] : []),
      ...(field.kind === 'choice' ? field.unavailable : []),
    ];
    const remarkRows = remarks
      .flatMap((remark) => wrap(remark, width - indent))
      .map((text): DialogRow => ({ item, spans: [{ text: spaces(indent) }, { text, role: 'hint' }] }));
    return [{ item, spans: [label, ...control(field, width - indent)] }, ...remarkRows];
  });
}

export function listRow(
  { label, detail = '', isKey, disabled }: ListItemProps,
  chosen: boolean,
  width: number,
): Span[] {
  const right = cut(detail, Math.max(Math.floor(width / 2), width - 4 - textWidth(label)));
  const text = `${chosen ? '>' : ' '} ${fit(label, width - 3 - textWidth(right), 'middle')} `;
  const dim = disabled !== undefined;
  if (chosen) return [{ text: text + right, role: 'chosen', dim }];
  return [
    { text, dim },
    { text: right, role: dim || !isKey ? 'hint' : 'shortcut' },
  ];
}

export function buttonRows(buttons: readonly ButtonProps[], width: number): DialogRow[] {
  const rows: Span[][] = [];
  for (const { press, key, label, focused, dim } of buttons) {
    const role = focused ? 'chosen' : undefined;
    const button: Span[] = [
      { text: `[${key}]`, role: role ?? (dim ? undefined : 'shortcut'), dim, press },
      { text: ` ${label}`, role, dim, press },
    ];
    const row = rows.at(-1);
    if (row && widthOf(row) + 2 + widthOf(button) <= width) row.push({ text: '  ' }, ...button);
    else rows.push(button);
  }
  return rows.map((spans) => ({ spans }));
}
