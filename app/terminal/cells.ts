import { characterWidth } from '../../services/base/text/width.ts';

/** One row of the screen. A wide character is followed by a cell that holds ''. */
export interface Cells {
  readonly characters: string[];
  /** SGR parameters, each a whole style: '' is plain. */
  readonly styles: string[];
}

// ASCII and the lines of frames, which are most of any screen.
const NARROW_RUN = /[ -~\u2500-\u259f]+/y;

export function blankCells(columns: number): Cells {
  return { characters: Array(columns).fill(' '), styles: Array(columns).fill('') };
}

function put({ characters, styles }: Cells, column: number, character: string, style: string): void {
  // Half of a wide character cannot stay.
  if (characters[column] === '' && character !== '') characters[column - 1] = ' ';
  if (characters[column + 1] === '') characters[column + 1] = ' ';
  characters[column] = character;
  styles[column] = style;
}

function putNarrow({ characters, styles }: Cells, column: number, text: string, style: string): void {
  const end = column + text.length;
  if (characters[column] === '') characters[column - 1] = ' ';
  if (characters[end] === '') characters[end] = ' ';
  for (let at = column; at < end; at++) {
    characters[at] = text[at - column] as string;
    styles[at] = style;
  }
}

/** Lays a line over the cells from `start` on. Of all control characters, only styles survive this. */
export function paint(cells: Cells, line: string, start = 0, adapt = (style: string) => style): void {
  const columns = cells.characters.length;
  let column = start;
  let style = '';
  let base = -1;
  for (let at = 0; at < line.length; ) {
    const code = line.codePointAt(at) ?? 0;
    if (code === 0x1b) {
      const end = line.indexOf('m', at);
      if (end < 0) return;
      style = adapt(line.slice(at + 2, end));
      at = end + 1;
      continue;
    }
    NARROW_RUN.lastIndex = at;
    if (NARROW_RUN.test(line)) {
      const count = Math.min(NARROW_RUN.lastIndex - at, columns - column);
      if (count <= 0) return;
      putNarrow(cells, column, line.slice(at, at + count), style);
      at += count;
      column += count;
      base = column - 1;
      continue;
    }
    const character = code > 0xffff ? line.slice(at, at + 2) : line.charAt(at);
    at += character.length;
    if (code < 0x20 || (code >= 0x7f && code < 0xa0)) continue;
    const width = characterWidth(character);
    if (column + width > columns) return;
    if (width > 0) {
      base = column;
      put(cells, column++, character, style);
      if (width === 2) put(cells, column++, '', style);
    } else if (base >= 0) {
      cells.characters[base] += character;
    }
  }
}

export function toLine({ characters, styles }: Cells): string {
  let line = '';
  let current = '';
  for (const [column, style] of styles.entries()) {
    if (style !== current) line += `\x1b[${style}m`;
    current = style;
    line += characters[column];
  }
  return current === '' ? line : `${line}\x1b[m`;
}
