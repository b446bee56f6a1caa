import { parentPort, workerData } from 'node:worker_threads';
import { inflateSync } from 'node:zlib';
import { decode as decodeJpeg } from 'jpeg-js';
import { PNG } from 'pngjs';
import { type Bitmap, scaleToFit, upright } from './bitmap.ts';
import { type ImageHeader, pngChunks } from './header.ts';
import { decodeReduced } from './jpeg-reduced.ts';
import { END_OF_IMAGE } from './jpeg-segments.ts';
import type { DecodedImage, DecodeRequest } from './picture.ts';

// More pixels than any terminal has cells.
const BLOCKS_SIDE = 512;
// Only a full decoding gives the detail of a progressive photo, and beyond this it takes too long.
const MAX_SHARP_PROGRESSIVE_PIXELS = 9e6;
const MAX_PNG_PIXEL_BYTES = 8;

function decodePng(file: Buffer, { width, height }: ImageHeader): Bitmap {
  // pngjs inflates an interlaced image without a limit, and takes missing rows of another for pixels.
  const maxOutputLength = (width * MAX_PNG_PIXEL_BYTES + 7) * height + 64;
  inflateSync(Buffer.concat(pngChunks(file, 'IDAT')), { maxOutputLength });
  // Nor does it allow anything after the last chunk, where some programs keep notes.
  const [last] = pngChunks(file, 'IEND');
  return PNG.sync.read(file.subarray(0, last && last.byteOffset - file.byteOffset + 4));
}

function decodeFullJpeg(file: Buffer, { width, height, isRgb }: ImageHeader): Bitmap {
  // The decoder insists on an end marker, and never gets to this one if the file has its own.
  return decodeJpeg(Buffer.concat([file, Buffer.of(0xff, END_OF_IMAGE)]), {
    useTArray: true,
    ...(isRgb && { colorTransform: false }),
    // No later frame may be larger than the one that was judged.
    maxResolutionInMP: (width * height + 1) / 1e6,
    maxMemoryUsageInMB: 1024,
  });
}

function decode({ format, header, bytes, sharpSide, freeBytes }: DecodeRequest): Bitmap {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (format === 'PNG') return decodePng(file, header);
  const { width, height, isPhoto, isProgressive } = header;
  const eighths = Math.min(8, Math.ceil((8 * sharpSide) / Math.max(width, height)) || 1);
  const isAffordable = width * height <= Math.min(MAX_SHARP_PROGRESSIVE_PIXELS, freeBytes / 64);
  const needsAll = !isPhoto || (isProgressive && eighths > 1 && isAffordable);
  return needsAll ? decodeFullJpeg(file, header) : decodeReduced(file, eighths);
}

const within = (image: Bitmap, side: number) =>
  Math.max(image.width, image.height) > side ? scaleToFit(image, side, side) : image;

const request: DecodeRequest = workerData;
const image = upright(
  within(decode(request), Math.max(BLOCKS_SIDE, request.sharpSide)),
  request.header.orientation,
);
parentPort?.postMessage({
  bitmap: within(image, BLOCKS_SIDE),
  sharp: request.sharpSide > 0 ? image : undefined,
} satisfies DecodedImage);
