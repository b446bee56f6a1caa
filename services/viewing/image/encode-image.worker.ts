// Turns a picture into the bytes that make a terminal draw it at the cursor.
import { parentPort, workerData } from 'node:worker_threads';
import { PNG } from 'pngjs';
import { type Bitmap, opaque, scaleToFit } from './bitmap.ts';
import { toSixel } from './sixel.ts';

export interface EncodeRequest {
  readonly bitmap: Bitmap;
  readonly protocol: 'kitty' | 'sixel';
  readonly maxWidth: number;
  readonly maxHeight: number;
  /** How many a sixel image may have. */
  readonly colors: number;
  /** By which a kitty image is deleted. */
  readonly id: number;
}

export interface EncodedImage {
  readonly sequence: string;
  readonly width: number;
  readonly height: number;
}

const CHEQUER_SIDE = 8;
const ICONS_GROW_TO = 256;
const KITTY_CHUNK = 4096;
const PNG_OPTIONS = { colorType: 2, filterType: 4, deflateLevel: 3, deflateStrategy: 0 } as const;

/** As a PNG, in chunks. The terminal is told to give no answer and to leave the cursor where it is. */
function toKitty({ width, height, data }: Bitmap, id: number): string {
  const image = Object.assign(new PNG(), { width, height, data: Buffer.from(data) });
  const text = PNG.sync.write(image, PNG_OPTIONS).toString('base64');
  let sequence = '';
  for (let at = 0; at < text.length; at += KITTY_CHUNK) {
    const keys = at === 0 ? `a=T,f=100,i=${id},C=1,` : '';
    const more = at + KITTY_CHUNK < text.length ? 1 : 0;
    sequence += `\x1b_G${keys}q=2,m=${more};${text.slice(at, at + KITTY_CHUNK)}\x1b\\`;
  }
  return sequence;
}

const { bitmap, protocol, maxWidth, maxHeight, colors, id }: EncodeRequest = workerData;
const zoom = Math.max(1, Math.floor(ICONS_GROW_TO / Math.max(bitmap.width, bitmap.height)));
const image = opaque(
  scaleToFit(bitmap, Math.min(maxWidth, bitmap.width * zoom), Math.min(maxHeight, bitmap.height * zoom)),
  CHEQUER_SIDE,
);
const { width, height } = image;
const sequence = protocol === 'kitty' ? toKitty(image, id) : toSixel(image, colors);
parentPort?.postMessage({ sequence, width, height } satisfies EncodedImage);
