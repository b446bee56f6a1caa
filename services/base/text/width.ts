// Text measured in terminal cells. Whatever is cut, padded or wrapped here comes back escaped.
import { eastAsianWidth } from 'get-east-asian-width';
import { escapeText, isPlainAscii } from './escape.ts';

const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}\u1160-\u11ff\ud7b0-\ud7ff]/u;
// Terminals disagree on the width of emoji sequences, but not on that of their parts.
const EMOJI_JOINERS = /\u200d|\ufe0f/g;
const FIRST_COMBINING_MARK = 0x300;
const ELLIPSIS = '…';

export function characterWidth(character: string): number {
  const code = character.codePointAt(0) ?? 0;
  if (code < FIRST_COMBINING_MARK || (code >= 0x2500 && code < 0x25a0)) return 1;
  return ZERO_WIDTH.test(character) ? 0 : eastAsianWidth(code);
}

/** The text as the screen will show it. */
export function displayText(text: string): string {
  return isPlainAscii(text) ? text : escapeText(text).replace(EMOJI_JOINERS, '');
}

export function textWidth(text: string): number {
  if (isPlainAscii(text)) return text.length;
  let width = 0;
  for (const character of displayText(text)) width += characterWidth(character);
  return width;
}

function take(characters: Iterable<string>, width: number): string[] {
  const taken: string[] = [];
  let room = width;
  for (const character of characters) {
    room -= characterWidth(character);
    if (room < 0) break;
    taken.push(character);
  }
  return taken;
}

/** As much of the start as fits. */
export function head(text: string, width: number): string {
  return take(displayText(text), width).join('');
}

/** As much of the end as fits. */
export function tail(text: string, width: number): string {
  return take([...displayText(text)].reverse(), width)
    .reverse()
    .join('');
}

/** Shortens to `width`, with an ellipsis where something was left out. */
export function cut(text: string, width: number, where: 'start' | 'middle' | 'end' = 'end'): string {
  if (textWidth(text) <= width) return displayText(text);
  if (width < 1) return '';
  const tailWidth = { start: width - 1, middle: Math.floor(width / 3), end: 0 }[where];
  return head(text, width - 1 - tailWidth) + ELLIPSIS + (tailWidth > 0 ? tail(text, tailWidth) : '');
}

export function spaces(count: number): string {
  return ' '.repeat(Math.max(0, count));
}

/** Exactly `width` cells, aligned left. */
export function fit(text: string, width: number, where?: 'start' | 'middle' | 'end'): string {
  const shown = cut(text, width, where);
  return shown + spaces(width - textWidth(shown));
}

/** Breaks at spaces where it can, and within a word where it must. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  let rest = displayText(text);
  for (;;) {
    const line = take(rest, Math.max(2, width)).join('');
    if (line.length === rest.length) return [...lines, rest];
    const space = rest.lastIndexOf(' ', line.length);
    const atSpace = space > line.length / 3;
    lines.push(atSpace ? rest.slice(0, space) : line);
    rest = rest.slice(atSpace ? space + 1 : line.length);
  }
}
