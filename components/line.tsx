import { Transform } from 'ink';
import { displayText } from '../services/text/width.ts';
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

/**
 * One row of the screen, and the only way text gets there: this is where it is escaped.
 * The caller makes it fit. Ink measures the plain text and is given the styles afterwards.
 */
export function Line({ spans }: { readonly spans: readonly Span[] }) {
  let plain = '';
  let styled = '';
  for (const span of spans) {
    const text = displayText(span.text);
    const codes = text && styleCodes(span);
    plain += text;
    styled += codes ? `\x1b[${codes}m${text}\x1b[m` : text;
  }
  return <Transform transform={(_, index) => (index === 0 ? styled : '')}>{plain || ' '}</Transform>;
}
