// Stands in for Ink's output.js, which spends 10 ms a frame making an object of every cell.
import { blankCells, paint, toLine } from '../cells.ts';
import lineWidth from './string-width.ts';

type Transformer = (line: string, index: number) => string;

interface Piece {
  readonly column: number;
  readonly width: number;
  readonly line: string;
}

export default class Output {
  readonly #width: number;
  readonly #rows: Piece[][];

  constructor({ width, height }: { width: number; height: number }) {
    this.#width = width;
    this.#rows = Array.from({ length: height }, () => []);
  }

  write(column: number, row: number, text: string, { transformers }: { transformers: Transformer[] }): void {
    for (const [index, plain] of text.split('\n').entries()) {
      const line = transformers.reduce((styled, transform) => transform(styled, index), plain);
      this.#rows[row + index]?.push({ column, width: lineWidth(line), line });
    }
  }

  get(): { output: string; height: number } {
    const lines = this.#rows.map((pieces) => sideBySide(pieces) ?? this.#layered(pieces));
    return { output: lines.join('\n'), height: lines.length };
  }

  #layered(pieces: readonly Piece[]): string {
    const cells = blankCells(this.#width);
    for (const { line, column } of pieces) paint(cells, line, column);
    return toLine(cells);
  }
}

function sideBySide(pieces: readonly Piece[]): string | undefined {
  let joined = '';
  let end = 0;
  for (const { column, width, line } of pieces) {
    if (column < end) return undefined;
    joined += ' '.repeat(column - end) + line;
    end = column + width;
  }
  return joined;
}
