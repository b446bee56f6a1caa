import { Transform } from 'ink';
import { type Role, toSgr } from '../services/base/text/styles.ts';
import { displayText, spaces } from '../services/base/text/width.ts';
import type { Span } from './spans.ts';
import { styleOf } from './theme.ts';

/** The role whose style lies under all the spans of a row. */
export type Surface = Extract<Role, 'pane' | 'dialog' | 'status'>;

/** A row of text with its styles. Only `draw` makes one, so none is unescaped. */
export type Drawn = string & { readonly isEscaped: true };

export function draw(spans: readonly Span[], surface: Surface = 'pane'): Drawn {
  const base = styleOf(surface);
  let styled = '';
  for (const span of spans) {
    const text = displayText(span.text);
    const codes = text && toSgr(span, span.role ? styleOf(span.role) : base, base);
    styled += codes ? `\x1b[${codes}m${text}\x1b[m` : text;
  }
  return styled as Drawn;
}

/**
 * The only way that text gets to the screen. The caller makes it fit.
 * Ink lays out a blank block and is given the text afterwards: it would scan every character at every frame.
 */
export function Lines({ width = 1, lines }: { readonly width?: number; readonly lines: readonly Drawn[] }) {
  return (
    <Transform transform={(_, index) => lines[index] ?? ''}>
      {'\n'.repeat(Math.max(0, lines.length - 1)) + spaces(Math.max(1, width))}
    </Transform>
  );
}
