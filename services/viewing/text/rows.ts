import type { TextStyle } from '../../base/text/styles.ts';
import { matchesIn, type Needle } from './search.ts';
import type { SyntaxRole } from './syntax/roles.ts';

export type PieceKind = SyntaxRole | 'escape' | 'match' | 'gutter';

/** Text that is safe to show. */
export interface Piece {
  text: string;
  readonly kind: PieceKind;
  /** From the file's own colour codes. */
  readonly style?: TextStyle;
}

/** The bytes that one row of the screen stands for. */
export interface Row {
  readonly start: number;
  readonly end: number;
  paint(needle: Needle | undefined): Piece[];
}

/** The rows of the line that holds the byte at `offset`. There are none past the end. */
export type Layout = (offset: number) => Promise<readonly Row[]>;

/** Bytes of the file from `base` on. */
export interface Window {
  readonly base: number;
  readonly bytes: Buffer;
}

export function append(pieces: Piece[], text: string, kind: PieceKind, style?: TextStyle): void {
  const last = pieces.at(-1);
  if (last?.kind === kind && last.style === style) last.text += text;
  else pieces.push(style ? { text, kind, style } : { text, kind });
}

/** Tells of each offset in a range whether it is part of a match. */
export function matchTest({ base, bytes }: Window, start: number, end: number, needle: Needle | undefined) {
  if (!needle) return () => false;
  const from = Math.max(base, start - needle.maxBytes);
  const near = bytes.subarray(from - base, end - base + needle.maxBytes);
  const mask = new Uint8Array(near.length);
  for (const match of matchesIn(near, from, needle)) mask.fill(1, match.start - from, match.end - from);
  return (offset: number) => mask[offset - from] === 1;
}

/** Up to `count` rows, from the one that holds `offset`. */
export async function rowsFrom(layout: Layout, offset: number, count: number): Promise<Row[]> {
  const rows: Row[] = [];
  while (rows.length < count) {
    const next = rows.at(-1)?.end ?? offset;
    const line = (await layout(next)).filter(({ end }) => end > next);
    if (line.length === 0) break;
    rows.push(...line.slice(0, count - rows.length));
  }
  return rows;
}

/** The start of the row that lies `count` rows above `offset`, which begins a row or ends the file. */
export async function rowsBack(layout: Layout, offset: number, count: number): Promise<number> {
  let top = offset;
  for (let left = count; left > 0 && top > 0; ) {
    const above = (await layout(top - 1)).filter(({ start }) => start < top).slice(-left);
    top = above[0]?.start ?? 0;
    left -= above.length;
  }
  return top;
}
