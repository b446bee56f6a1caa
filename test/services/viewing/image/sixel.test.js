import { expect, test } from 'vitest';
import { toSixel } from '../../../../services/viewing/image/sixel.ts';

/** Paints as a terminal does. */
function paint(sequence) {
  const [, width, height, body] = /^\x1bP[\d;]*q"1;1;(\d+);(\d+)(.*)\x1b\\$/.exec(sequence);
  const [palette, pixels] = [[], Array(width * height).fill()];
  let [x, top, color] = [0, 0];
  for (const [token, index, rgb, count = 1, sixel] of body.matchAll(
    /#(\d+)(?:;2;(\d+;\d+;\d+))?|(?:!(\d+))?([?-~])|[$-]/g,
  )) {
    if (rgb) palette[index] = rgb.split(';').map((percent) => percent * 2.55);
    else if (index) color = palette[index];
    else if (!sixel) [x, top] = [0, token === '-' ? top + 6 : top];
    else
      for (const end = x + Number(count); x < end; x++)
        for (let row = 0; row < 6; row++)
          if (((sixel.charCodeAt(0) - 63) >> row) & 1) pixels[(top + row) * width + x] = color;
  }
  return { palette, pixels };
}

test.each([
  [256, 10],
  [16, 48],
])('with %i colours, every pixel of a gradient is painted within %i levels', (colors, tolerance) => {
  const [width, height] = [100, 47];
  const wanted = Array.from({ length: width * height }, (_, at) => [
    (at % width) * 2,
    Math.floor(at / width) * 4,
    30,
  ]);
  const data = Uint8Array.from(wanted.flatMap((pixel) => [...pixel, 255]));
  const { palette, pixels } = paint(toSixel({ width, height, data }, colors));
  expect([palette.length, pixels.length]).toEqual([colors, wanted.length]);
  const errors = wanted.flatMap((pixel, at) =>
    pixel.map((value, channel) => Math.abs(value - pixels[at][channel])),
  );
  expect(Math.max(...errors)).toBeLessThan(tolerance);
});
