import { blankCells, type Cells, paint } from './cells.ts';
import { adaptStyle, type Display, toAscii } from './display.ts';

export interface ScreenWriter {
  /** The bytes that turn what the terminal shows into `frame`. */
  update(frame: string): string;
  /** Forgets what the terminal shows: the next update paints everything. */
  reset(columns: number, rows: number): void;
  /** The terminal has shown that it understands REP. */
  allowRepeats(): void;
}

// Below this many cells, writing them again is no longer than the sequence that skips or erases them.
const WORTH_A_SEQUENCE = 5;
const REMEMBERED_STYLES = 1000;
const UNKNOWN = -1;
const FIRST_SYMBOL = 0x2600;

/** Where a run of one style ends that holds no blank, and only characters that surely take one cell. */
function endOfWord(characters: readonly string[], styles: readonly string[], start: number, end: number) {
  const style = styles[start];
  let column = start;
  for (; column < end && styles[column] === style; column++) {
    const character = characters[column] as string;
    if (character.length !== 1 || character === ' ' || character.charCodeAt(0) >= FIRST_SYMBOL) break;
    if (characters[column + 1] === '') break;
  }
  return column;
}

export function createScreenWriter(display: Display): ScreenWriter {
  let width = 0;
  let shown: { line: string; cells: Cells }[] = [];
  let output = '';
  let cursorRow = UNKNOWN;
  let cursorColumn = UNKNOWN;
  let pen = '';
  let canRepeat = false;
  const adapted = new Map<string, string>();

  function moveTo(row: number, column: number): void {
    if (row !== cursorRow) output += `\x1b[${row + 1};${column + 1}H`;
    else if (column !== cursorColumn) output += `\x1b[${column + 1}G`;
    cursorRow = row;
    cursorColumn = column;
  }

  function setPen(style: string): void {
    if (style === pen) return;
    output += style === '' ? '\x1b[m' : `\x1b[${pen === '' ? '' : '0;'}${style}m`;
    pen = style;
  }

  function adapt(style: string): string {
    let known = adapted.get(style);
    if (known === undefined) {
      if (adapted.size >= REMEMBERED_STYLES) adapted.clear();
      known = adaptStyle(style, display.colors);
      adapted.set(style, known);
    }
    return known;
  }

  function toCells(line: string): Cells {
    const cells = blankCells(width);
    paint(cells, line, 0, adapt);
    if (display.unicode) return cells;
    return {
      ...cells,
      characters: cells.characters.map((character) => (character ? toAscii(character) : '?')),
    };
  }

  /** Writes the cells from `start` up to `end`. */
  function writeRun(row: number, { characters, styles }: Cells, start: number, end: number): void {
    for (let column = start; column < end; ) {
      const style = styles[column] ?? '';
      let blanks = 0;
      while (
        column + blanks < end &&
        characters[column + blanks] === ' ' &&
        styles[column + blanks] === style
      )
        blanks++;
      moveTo(row, column);
      setPen(style);
      if (canRepeat && blanks > WORTH_A_SEQUENCE + 1 && column + blanks < width) {
        output += ` \x1b[${blanks - 1}b`;
        column += blanks;
        cursorColumn = column;
        continue;
      }
      if (style === '' && blanks >= 2 * WORTH_A_SEQUENCE) {
        output += `\x1b[${blanks}X`;
        column += blanks;
        continue;
      }
      const plainEnd = blanks > 0 ? column + blanks : endOfWord(characters, styles, column, end);
      if (plainEnd > column) {
        output += characters.slice(column, plainEnd).join('');
        column = plainEnd;
        cursorColumn = column < width ? column : UNKNOWN;
        continue;
      }
      const character = characters[column] ?? '';
      output += character;
      column += characters[column + 1] === '' ? 2 : 1;
      // Terminals differ on the width of newer symbols. Placing the next cell keeps the columns straight.
      const isUncertain = character.length > 1 || (character >= '\u2600' && character < '\u2e80');
      cursorColumn = isUncertain || column >= width ? UNKNOWN : column;
    }
  }

  function writeRow(row: number, before: Cells, after: Cells): void {
    const { characters, styles } = after;
    const { characters: oldCharacters, styles: oldStyles } = before;
    let start = 0;
    let end = 0;
    for (let column = 0; column < width; column++) {
      if (characters[column] === oldCharacters[column] && styles[column] === oldStyles[column]) continue;
      if (end === 0 || column >= end + WORTH_A_SEQUENCE) {
        writeRun(row, after, start, end);
        start = characters[column] === '' ? column - 1 : column;
      }
      end = column + 1;
    }
    writeRun(row, after, start, end);
  }

  return {
    allowRepeats() {
      canRepeat = true;
    },

    reset(columns, rows) {
      width = columns;
      shown = Array(rows).fill({ line: '', cells: blankCells(columns) });
      output = '\x1b[m\x1b[2J';
      cursorRow = cursorColumn = UNKNOWN;
      pen = '';
    },

    update(frame) {
      const lines = frame.split('\n');
      shown.forEach((before, row) => {
        const line = lines[row] ?? '';
        if (line === before.line) return;
        const cells = toCells(line);
        writeRow(row, before.cells, cells);
        shown[row] = { line, cells };
      });
      const bytes = output;
      output = '';
      return bytes;
    },
  };
}
