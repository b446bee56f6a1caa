// Stands in for Ink's output.js, which spends 10 ms a frame making an object of every cell.
import { blankCells, paint, toLine } from '../cells.ts';
import lineWidth from './string-width.ts';

type Transformer = (line: string, index: number) => string;

interface Piece {
  readonly column: number;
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
    let lines = text.split('\n');
    for (const transform of transformers) lines = lines.map(transform);
    lines.forEach((line, index) => void this.#rows[row + index]?.push({ column, line }));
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
  let last: Piece | undefined;
  for (const piece of pieces) {
    const gap = piece.column - (last ? last.column + lineWidth(last.line) : 0);
    if (gap < 0) return undefined;
    joined += gap > 0 ? ' '.repeat(gap) + piece.line : piece.line;
    last = piece;
  }
  return joined;
}
