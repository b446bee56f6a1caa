import { readFileSync } from 'node:fs';
import { crc32, deflateSync } from 'node:zlib';
import jpeg from 'jpeg-js';
import { expect, test } from 'vitest';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { scaleToFit } from '../../../../services/viewing/image/bitmap.ts';
import { imageFormatOf } from '../../../../services/viewing/image/header.ts';
import { decodeReduced } from '../../../../services/viewing/image/jpeg-reduced.ts';
import { loadPicture } from '../../../../services/viewing/image/picture.ts';
import { jpegOf, pngOf } from '../../../support/pictures.js';
import { createSandbox } from '../../../support/sandbox.js';

const RED = [255, 0, 0];
const BLUE = [0, 0, 255];

async function load(bytes, sharpSide) {
  const { signal } = new AbortController();
  const file = { device: createDisk(), path: createSandbox({ image: bytes }).path('image') };
  return loadPicture(file, await file.device.stat(file.path), imageFormatOf(bytes), signal, sharpSide);
}

function chunk(type, data) {
  const framed = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  framed.writeUInt32BE(data.length);
  framed.writeUInt32BE(crc32(framed.subarray(4, -4)), framed.length - 4);
  return framed;
}

function header(width, height, interlace = 0) {
  const data = Buffer.of(0, 0, 0, 0, 0, 0, 0, 0, 8, 0, 0, 0, interlace);
  data.writeUInt32BE(width);
  data.writeUInt32BE(height, 4);
  return chunk('IHDR', data);
}

const png = (headers, rows) =>
  Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    ...headers,
    chunk('IDAT', deflateSync(rows)),
    chunk('IEND', Buffer.alloc(0)),
  ]);

test('a PNG keeps its pixels, whatever follows its end', async () => {
  const picture = await load(Buffer.concat([pngOf(2, 1, (x) => [RED, BLUE][x]), Buffer.from('notes')]));
  expect(picture).toMatchObject({ format: 'PNG', width: 2, height: 1 });
  expect([...picture.bitmap.data]).toEqual([...RED, 255, ...BLUE, 255]);
});

test('scaling keeps the shape and averages, without the colour of what is transparent', () => {
  const data = Uint8Array.of(...RED, 255, ...BLUE, 255, ...RED, 255, ...BLUE, 0);
  const scaled = scaleToFit({ width: 4, height: 1, data }, 2, 10);
  expect(scaled).toEqual({ width: 2, height: 1, data: Uint8Array.of(128, 0, 128, 255, ...RED, 128) });
});

// Where the stored top left corner belongs: 0 and 1 are the top, 2 and 3 the bottom.
test.each([0, 1, 3, 2, 0, 1, 3, 2].map((corner, index) => [index + 1, corner]))(
  'a JPEG of orientation %i is shown upright',
  async (orientation, corner) => {
    const picture = await load(jpegOf(32, 16, (x, y) => (x < 16 && y < 8 ? RED : BLUE), orientation));
    const { width, height, data } = picture.bitmap;
    expect([picture.width, width, height]).toEqual(orientation > 4 ? [16, 16, 32] : [32, 32, 16]);
    const corners = [0, width - 1, (height - 1) * width, height * width - 1];
    expect(corners.findIndex((pixel) => data[pixel * 4] > 200)).toBe(corner);
  },
);

test.each(['baseline', 'progressive', 'restarts', 'grey'])(
  'a %s JPEG read at an eighth agrees with the means of its full decoding',
  (name) => {
    const file = readFileSync(new URL(`../../../fixtures/viewer/${name}.jpg`, import.meta.url));
    const expected = scaleToFit(jpeg.decode(file), 11, 7);
    const { width, height, data } = decodeReduced(file, 1);
    expect([width, height]).toEqual([11, 7]);
    const errors = Array.from(expected.data, (value, at) => value - data[at]);
    const inBrightness = errors.map((red, at) =>
      at % 4 ? 0 : 0.3 * red + 0.59 * errors[at + 1] + 0.11 * errors[at + 2],
    );
    expect(Math.max(...inBrightness.map(Math.abs))).toBeLessThan(3);
    // Colour may be stored at half the resolution.
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(25);
    expect(() => decodeReduced(file.subarray(0, file.indexOf('ffda', 'hex') + 30), 1)).toThrow('cut off');
  },
);

test('a photo is read at an eighth, and tells its true size', async () => {
  const picture = await load(jpegOf(2001, 1000, () => RED));
  expect(picture).toMatchObject({ width: 2001, height: 1000, bitmap: { width: 251, height: 125 } });
  expect(picture.bitmap.data.at(-4)).toBeGreaterThan(250);
});

test.each(['baseline', 'restarts', 'grey'])(
  'a %s JPEG keeps the detail of the size that it is read at',
  (name) => {
    const file = readFileSync(new URL(`../../../fixtures/viewer/${name}.jpg`, import.meta.url));
    for (const eighths of [2, 4, 8]) {
      const expected = scaleToFit(jpeg.decode(file), 11 * eighths, 7 * eighths);
      const { width, data } = decodeReduced(file, eighths);
      const errors = Array.from(expected.data, (value, at) => Math.abs(value - data[at]));
      expect(width).toBe(expected.width);
      expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeLessThan(eighths === 8 ? 1 : 3);
    }
  },
);

test('for a terminal that draws pixels, a photo is read as large as the room', async () => {
  const { sharp, bitmap } = await load(
    jpegOf(2000, 1000, (x) => (x % 8 < 4 ? [0, 0, 0] : [255, 255, 255])),
    1000,
  );
  expect([sharp.width, sharp.height, bitmap.width]).toEqual([1000, 500, 512]);
  expect([0, 1, 2, 3].map((x) => sharp.data[x * 4] > 128)).toEqual([false, false, true, true]);
});

test.each(['', 'Exif\0\0'])('a PNG is turned as its Exif chunk says (signature %j)', async (signature) => {
  const tiff = Buffer.from('4d4d002a00000008000101120003000000010006000000000000', 'hex');
  const exif = chunk('eXIf', Buffer.concat([Buffer.from(signature), tiff]));
  const picture = await load(png([header(2, 1), exif], Buffer.of(0, 10, 200)));
  expect([picture.width, picture.height, picture.bitmap.data[0], picture.bitmap.data[4]]).toEqual([
    1, 2, 10, 200,
  ]);
});

test('a JPEG that lacks only its end marker is shown', async () => {
  const whole = jpegOf(40, 24, (x, y) => [x * 6, y * 10, 0]);
  expect(await load(whole.subarray(0, -2))).toEqual(await load(whole));
});

test('a JPEG that stores red, green and blue is not taken for YCbCr', async () => {
  // Grey is stored as the samples 200, 128 and 128.
  const plain = Buffer.from(jpeg.encode({ width: 8, height: 8, data: Buffer.alloc(256, 200) }, 95).data);
  const [start, rest] = [plain.subarray(0, 2), plain.subarray(4 + plain.readUInt16BE(4))];
  const adobe = Buffer.from('ffee000e41646f626500640000000000', 'hex');
  const named = Buffer.concat([start, rest]);
  for (const [index, name] of [...Buffer.from('RGB')].entries()) {
    named[named.indexOf('ffc0', 'hex') + 10 + index * 3] = name;
    named[named.indexOf('ffda', 'hex') + 5 + index * 2] = name;
  }
  const colorOf = async (bytes) => [...(await load(bytes)).bitmap.data.subarray(0, 3)];
  expect(await colorOf(Buffer.concat([start, adobe, rest]))).toEqual([200, 128, 128]);
  expect(await colorOf(named)).toEqual([200, 128, 128]);
  expect(await colorOf(plain)).toEqual([200, 200, 200]);
});

function hugeJpeg() {
  const bytes = jpegOf(8, 8, () => RED);
  return bytes.fill(0xff, bytes.indexOf('ffc0', 'hex') + 5, bytes.indexOf('ffc0', 'hex') + 9);
}

test.each([
  ['a PNG of absurd size', png([header(100_000, 100_000)], ''), /100000 x 100000 pixels; the limit/],
  ['a JPEG of absurd size', hugeJpeg(), /65535 x 65535 pixels; the limit/],
  ['a second header', png([header(1, 1), header(50_000, 50_000)], ''), /damaged header/],
  ['no pixels', png([header(0, 5)], ''), /damaged header/],
  ['more data than pixels', png([header(1, 1, 1)], Buffer.alloc(1e7)), /damaged/],
  ['a cut-off PNG', pngOf(99, 99, (x, y) => [x, y, x ^ y]).subarray(0, 200), /PNG image is damaged/],
  ['a cut-off JPEG', jpegOf(99, 99, (x, y) => [x, y, x ^ y]).subarray(0, 700), /JPEG image is damaged/],
])('%s is refused', async (_, bytes, message) => {
  await expect(load(bytes)).rejects.toThrow(message);
});
