import { head, spaces, tail, textWidth } from '../services/base/text/width.ts';
import type { Span } from './spans.ts';

export interface TextFieldProps {
  readonly text: string;
  /** An index into `text`. Only the field that has the keyboard has one. */
  readonly cursor?: number;
  readonly hidden?: boolean;
  /** Typing would replace the text. */
  readonly selected?: boolean;
  /** Shown while the field is empty. */
  readonly placeholder?: string;
}

/** Exactly `width` cells, scrolled so that the cursor shows. */
export function textField(
  { text, cursor, hidden, selected, placeholder = '' }: TextFieldProps,
  width: number,
): Span[] {
  const show = (part: string) => (hidden ? '*'.repeat([...part].length) : part);
  const [under = '', ...following] = show(text.slice(cursor ?? text.length));
  const caret = cursor === undefined ? '' : under || ' ';
  const room = width - textWidth(caret);
  const keptAfter = Math.min(textWidth(following.join('')), Math.floor(room / 4));
  const before = tail(show(text.slice(0, cursor)), room - keptAfter);
  const after = head(text === '' ? placeholder : following.join(''), room - textWidth(before));
  return [
    { text: before, role: 'field', ...(selected && { inverse: true }) },
    { text: caret, inverse: true },
    { text: after, role: 'field', dim: text === '' },
    { text: spaces(room - textWidth(before) - textWidth(after)), role: 'field', dim: true },
  ];
}
