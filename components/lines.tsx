import { Box, Transform } from 'ink';
import { displayText } from '../services/base/text/width.ts';
import type { Color, Span, Style } from './spans.ts';

const COLOR_DIGITS = { red: 1, green: 2, magenta: 5, cyan: 6 };

function colorCode(layer: 3 | 4, color: Color): string {
  return typeof color === 'string' ? `${layer}${COLOR_DIGITS[color]}` : `${layer}8;2;${color.join(';')}`;
}

function styleCodes({ color, background, bold, dim, underline, inverse }: Style): string {
  return [
    bold && 1,
    dim && 2,
    underline && 4,
    inverse && 7,
    color && colorCode(3, color),
    background && colorCode(4, background),
  ]
    .filter(Boolean)
    .join(';');
}

/** A row of text with its styles. Only `draw` makes one, so none is unescaped. */
export type Drawn = string & { readonly isEscaped: true };

export function draw(spans: readonly Span[]): Drawn {
  let styled = '';
  for (const span of spans) {
    const text = displayText(span.text);
    const codes = text && styleCodes(span);
    styled += codes ? `\x1b[${codes}m${text}\x1b[m` : text;
  }
  return styled as Drawn;
}

/**
 * The only way that text gets to the screen. The caller makes it fit.
 * Ink lays out a blank block and is given the text afterwards: it would scan every character at every frame.
 */
export function Lines({ width, lines }: { readonly width?: number; readonly lines: readonly Drawn[] }) {
  return (
    <Box width={width} flexShrink={0}>
      <Transform transform={(_, index) => lines[index] ?? ''}>
        {`${'\n'.repeat(Math.max(0, lines.length - 1))} `}
      </Transform>
    </Box>
  );
}
