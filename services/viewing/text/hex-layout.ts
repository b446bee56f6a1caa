import type { Source } from '../source.ts';
import { append, type Layout, matchTest, type Piece, type Window } from './rows.ts';
import type { Needle } from './search.ts';

const ROW_SIZES = [32, 16, 8, 4];
const GROUP_BYTES = 8;
// Enough for a match that reaches into a row from outside.
const MARGIN_BYTES = 1024;

const rowWidth = (rowBytes: number, digits: number) =>
  digits + rowBytes * 4 + Math.ceil(rowBytes / GROUP_BYTES) + 2;

export function hexLayout(source: Source, columns: number): Layout {
  const digits = Math.max(8, (source.size ?? 0).toString(16).length);
  const rowBytes = ROW_SIZES.find((size) => rowWidth(size, digits) <= columns) ?? 2;

  function paint(window: Window, start: number, needle?: Needle): Piece[] {
    const isMatch = matchTest(window, start, start + rowBytes, needle);
    const numbers: Piece[] = [{ text: start.toString(16).padStart(digits, '0'), kind: 'gutter' }];
    const letters: Piece[] = [{ text: '  ', kind: 'plain' }];
    for (let offset = start; offset < start + rowBytes; offset++) {
      const byte = window.bytes[offset - window.base];
      const kind = isMatch(offset) ? 'match' : 'plain';
      append(numbers, (offset - start) % GROUP_BYTES === 0 ? '  ' : ' ', 'plain');
      append(numbers, byte?.toString(16).padStart(2, '0') ?? '  ', kind);
      if (byte === undefined) continue;
      append(letters, byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.', kind);
    }
    return [...numbers, ...letters];
  }

  return async (offset) => {
    const start = offset - (offset % rowBytes);
    const base = Math.max(0, start - MARGIN_BYTES);
    const bytes = await source.read(base, start - base + rowBytes + MARGIN_BYTES);
    const end = Math.min(start + rowBytes, base + bytes.length);
    return offset < end ? [{ start, end, paint: (needle) => paint({ base, bytes }, start, needle) }] : [];
  };
}
