import { cut, spaces, textWidth } from '../services/base/text/width.ts';

/** Blue and yellow are missing on purpose: one is lost on dark backgrounds, the other on light ones. */
export type Color =
  'red' | 'green' | 'magenta' | 'cyan' | readonly [red: number, green: number, blue: number];

export interface Style {
  readonly color?: Color;
  readonly background?: Color;
  readonly bold?: boolean;
  readonly dim?: boolean;
  readonly underline?: boolean;
  readonly inverse?: boolean;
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
