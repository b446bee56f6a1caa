import { spaces } from '../../services/base/text/width.ts';
import type { Span } from '../spans.ts';

/** Four bytes a pixel: red, green, blue, and one that is ignored. */
interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

type Rgb = readonly [number, number, number];

const DARK_TO_LIGHT = ' .:-=+*#%@';

function colorAt({ width, data }: Pixels, x: number, y: number): Rgb {
  const at = (y * width + x) * 4;
  return [data[at] ?? 0, data[at + 1] ?? 0, data[at + 2] ?? 0];
}

const brightness = ([red, green, blue]: Rgb) => (0.299 * red + 0.587 * green + 0.114 * blue) / 256;

const CELLS = {
  halves: (upper: Rgb, lower?: Rgb): Span => ({ text: '▀', color: upper, background: lower }),
  wholes: (upper: Rgb): Span => ({ text: ' ', background: upper }),
  shades: (upper: Rgb, lower = upper): Span => ({
    text: DARK_TO_LIGHT.charAt(((brightness(upper) + brightness(lower)) / 2) * DARK_TO_LIGHT.length),
  }),
};

/** `halves` needs colour and Unicode, `wholes` only colour, and `shades` neither. */
export type PictureStyle = keyof typeof CELLS;

/** Two pixels to a cell, one above the other, in the middle of the room. */
export function pictureLines(pixels: Pixels, style: PictureStyle, columns: number, rows: number): Span[][] {
  const { width, height } = pixels;
  const indent = { text: spaces((columns - width) >> 1) };
  const lines: Span[][] = Array.from({ length: (rows - Math.ceil(height / 2)) >> 1 }, () => []);
  for (let y = 0; y < height; y += 2) {
    const cell = (x: number) =>
      CELLS[style](colorAt(pixels, x, y), y + 1 < height ? colorAt(pixels, x, y + 1) : undefined);
    lines.push([indent, ...Array.from({ length: width }, (_, x) => cell(x))]);
  }
  return lines;
}
