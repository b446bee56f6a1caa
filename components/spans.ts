import type { Role, TextStyle } from '../services/base/text/styles.ts';
import { cut, spaces, textWidth } from '../services/base/text/width.ts';

/** The theme's style for `role`, with whatever else is set on top of it. */
export interface Style extends TextStyle {
  readonly role?: Role;
}

/** Any text, even a hostile name: it is escaped when drawn. */
export interface Span extends Style {
  readonly text: string;
  /** The key that a click here stands for. */
  readonly press?: string;
}

export function widthOf(spans: readonly Span[]): number {
  return spans.reduce((width, { text }) => width + textWidth(text), 0);
}

/** At most `width` cells. */
export function cutSpans(spans: readonly Span[], width: number): Span[] {
  let room = width;
  return spans.map((span) => {
    const text = cut(span.text, room);
    room -= textWidth(text);
    return { ...span, text };
  });
}

/** Exactly `width` cells. */
export function fitSpans(spans: readonly Span[], width: number, padding: Style = {}): Span[] {
  const shown = cutSpans(spans, width);
  return [...shown, { ...padding, text: spaces(width - widthOf(shown)) }];
}

export function spanAt(spans: readonly Span[], column: number): Span | undefined {
  let end = 0;
  return spans.find(({ text }) => {
    end += textWidth(text);
    return column >= 0 && column < end;
  });
}
