import { parentPort, workerData } from 'node:worker_threads';
import { inflateSync } from 'node:zlib';
import { decode as decodeJpeg } from 'jpeg-js';
import { PNG } from 'pngjs';
import { type Bitmap, scaleToFit, upright } from './bitmap.ts';
import { type ImageHeader, pngChunks } from './header.ts';
import { decodeEighth } from './jpeg-eighth-size.ts';
import type { DecodeRequest } from './picture.ts';

// More pixels than any terminal has cells.
const KEPT_SIDE = 512;
const MAX_PNG_PIXEL_BYTES = 8;

function decodePng(file: Buffer, { width, height }: ImageHeader): Bitmap {
  // pngjs inflates an interlaced image without a limit, and takes missing rows of another for pixels.
  const maxOutputLength = (width * MAX_PNG_PIXEL_BYTES + 7) * height + 64;
  inflateSync(Buffer.concat(pngChunks(file, 'IDAT')), { maxOutputLength });
  // Nor does it allow anything after the last chunk, where some programs keep notes.
  const [last] = pngChunks(file, 'IEND');
  return PNG.sync.read(file.subarray(0, last && last.byteOffset - file.byteOffset + 4));
}

function decode({ format, header, bytes }: DecodeRequest): Bitmap {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (format === 'PNG') return decodePng(file, header);
  if (header.isPhoto) return decodeEighth(file);
  // No later frame may be larger than the one that was judged.
  const maxResolutionInMP = (header.width * header.height + 1) / 1e6;
  return decodeJpeg(file, { useTArray: true, maxResolutionInMP, maxMemoryUsageInMB: 1024 });
}

const request: DecodeRequest = workerData;
const image = decode(request);
const kept = scaleToFit(image, Math.min(KEPT_SIDE, image.width), Math.min(KEPT_SIDE, image.height));
parentPort?.postMessage(upright(kept, request.header.orientation));
