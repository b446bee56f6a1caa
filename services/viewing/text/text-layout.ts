import { escapeCharacter, escapeText } from '../../base/text/escape.ts';
import type { TextStyle } from '../../base/text/styles.ts';
import { characterWidth, spaces } from '../../base/text/width.ts';
import type { Source } from '../source.ts';
import { applyColorCode, colorCodeAt } from './color-codes.ts';
import type { Encoding } from './encodings.ts';
import { lineAround, type TextLine } from './lines.ts';
import { append, type Layout, matchTest, type Piece, type Row } from './rows.ts';
import type { Needle } from './search.ts';
import type { SyntaxRole } from './syntax/roles.ts';

interface Decoding {
  readonly encoding: Encoding;
  /** Whether colour codes are obeyed. Otherwise they are spelled out like other control characters. */
  readonly colors: boolean;
}

export interface TextOptions extends Decoding {
  roleAt?(offset: number): SyntaxRole;
  readonly columns: number;
  readonly wrap: boolean;
  /** Columns scrolled out of sight, when lines do not wrap. */
  readonly left: number;
}

interface Glyph {
  readonly text: string;
  readonly width: number;
  readonly isEscape: boolean;
  /** The parameters of a colour code, which takes no room. */
  readonly colorCode?: string;
}

const TAB_WIDTH = 8;
const MAX_MARKS_IN_A_CELL = 6;
const NOTHING: Glyph = { text: '', width: 0, isEscape: false };

const escaped = (text: string): Glyph => ({ text, width: text.length, isEscape: true });

function glyphOf(character: string): Glyph {
  const text = escapeText(character);
  return text === character ? { text, width: characterWidth(text), isEscape: false } : escaped(text);
}

const ASCII_GLYPHS = Array.from({ length: 0x80 }, (_, code) => glyphOf(String.fromCharCode(code)));

/** Calls `visit` for each character from `start` to the line's end, until it returns false. */
function walk(
  { window: { base, bytes }, textEnd }: TextLine,
  start: number,
  { encoding, colors }: Decoding,
  visit: (glyph: Glyph, offset: number, column: number) => boolean,
): void {
  let column = 0;
  let marks = 0;
  for (let offset = start; offset < textEnd; ) {
    const [character, length] = encoding.decodeAt(bytes, offset - base);
    const code =
      colors && character === '\x1b' && colorCodeAt(bytes, offset - base, textEnd - base, encoding);
    if (code) {
      if (!visit({ ...NOTHING, colorCode: code.parameters }, offset, column)) return;
      offset += code.length;
      continue;
    }
    let glyph = ASCII_GLYPHS[character.charCodeAt(0)] ?? glyphOf(character);
    marks = glyph.width === 0 ? marks + 1 : 0;
    if (character === '\t') {
      const width = TAB_WIDTH - (column % TAB_WIDTH);
      glyph = { text: spaces(width), width, isEscape: false };
    } else if (character === '\ufeff' && offset === 0) {
      glyph = NOTHING;
    } else if (glyph.width === 0 && (column === 0 || marks > MAX_MARKS_IN_A_CELL)) {
      glyph = escaped(escapeCharacter(character));
    }
    if (!visit(glyph, offset, column)) return;
    column += glyph.width;
    offset += length;
  }
}

/** Where the row that begins at `start` is full. It takes at least one character. */
function wrapPoint(line: TextLine, start: number, options: TextOptions): number {
  let end = line.end;
  walk(line, start, options, ({ width }, offset, column) => {
    if (column > 0 && width > 0 && column + width > options.columns) end = offset;
    return end === line.end;
  });
  return end;
}

/** The style that the colour codes of a line have set when it reaches `end`. Each line begins plain. */
function styleAt({ window: { base, bytes }, start }: TextLine, end: number, { encoding }: Decoding) {
  const before = bytes.subarray(start - base, end - base);
  let style: TextStyle | undefined;
  for (let at = before.indexOf(0x1b); at >= 0; at = before.indexOf(0x1b, at + 1)) {
    const code = colorCodeAt(before, at - (at % encoding.newline.length), before.length, encoding);
    if (code) style = applyColorCode(style, code.parameters);
  }
  return style;
}

function paint(line: TextLine, start: number, end: number, options: TextOptions, needle?: Needle): Piece[] {
  const left = options.wrap ? 0 : options.left;
  const right = left + options.columns;
  const shown: (Glyph & { offset: number; style?: TextStyle })[] = [];
  let style = options.colors ? styleAt(line, start, options) : undefined;
  walk(line, start, options, (glyph, offset, column) => {
    const [from, to] = [Math.max(column, left), Math.min(column + glyph.width, right)];
    if (offset >= end || column > right) return false;
    if (glyph.colorCode !== undefined) style = applyColorCode(style, glyph.colorCode);
    else if (to - from === glyph.width && to > left) shown.push({ ...glyph, offset, style });
    else if (to > from) {
      const text = glyph.isEscape ? glyph.text.slice(from - column, to - column) : spaces(to - from);
      shown.push({ ...glyph, text, offset, style });
    }
    return true;
  });
  const isMatch = matchTest(line.window, shown[0]?.offset ?? start, shown.at(-1)?.offset ?? start, needle);
  const pieces: Piece[] = [];
  for (const { text, offset, isEscape, style } of shown) {
    if (isMatch(offset)) append(pieces, text, 'match');
    else if (isEscape) append(pieces, text, 'escape');
    else append(pieces, text, (!style && options.roleAt?.(offset)) || 'plain', style);
  }
  return pieces;
}

export function textLayout(source: Source, options: TextOptions): Layout {
  return async (offset) => {
    const line = await lineAround(source, options.encoding, offset);
    if (!line) return [];
    const rows: Row[] = [];
    for (let next = line.start; next < line.end; ) {
      const start = next;
      const end = options.wrap ? wrapPoint(line, start, options) : line.end;
      rows.push({ start, end, paint: (needle) => paint(line, start, end, options, needle) });
      next = end;
    }
    return rows;
  };
}

/** The column of the byte at `target`, were its line not wrapped. */
export async function columnOf(source: Source, decoding: Decoding, target: number): Promise<number> {
  const line = await lineAround(source, decoding.encoding, target);
  let found = 0;
  if (!line) return found;
  walk(line, line.start, decoding, (_, offset, column) => {
    found = column;
    return offset < target;
  });
  return found;
}
