import jpeg from 'jpeg-js';
import { PNG } from 'pngjs';

function pixels(width, height, colorAt) {
  const data = Buffer.alloc(width * height * 4, 0xff);
  for (let at = 0; at < width * height; at++) data.set(colorAt(at % width, Math.floor(at / width)), at * 4);
  return { width, height, data };
}

/** `colorAt(x, y)` gives red, green, blue and perhaps opacity. */
export const pngOf = (width, height, colorAt) => PNG.sync.write(pixels(width, height, colorAt));

export function jpegOf(width, height, colorAt, orientation = 1) {
  const { data } = jpeg.encode(pixels(width, height, colorAt), 95);
  const tiff = `4d4d002a00000008 0001 0112 0003 00000001 000${orientation}0000 00000000`;
  const exif = Buffer.from(`ffe1 0022 457869660000 ${tiff}`.replaceAll(' ', ''), 'hex');
  return Buffer.concat([data.subarray(0, 2), exif, data.subarray(2)]);
}
