import { freemem } from 'node:os';
import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation, refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { formatSize } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { runOnce } from '../../system/workers/run-once.ts';
import { type Bitmap, swapsSides } from './bitmap.ts';
import { type ImageFormat, type ImageHeader, readImageHeader } from './header.ts';

export interface DecodeRequest {
  readonly format: ImageFormat;
  readonly header: ImageHeader;
  readonly bytes: Uint8Array;
  /** The longer side, in pixels, of the room in a terminal that draws pixels. 0 for any other terminal. */
  readonly sharpSide: number;
  readonly freeBytes: number;
}

export interface DecodedImage {
  /** Reduced to what blocks can show. */
  readonly bitmap: Bitmap;
  /** Reduced to `sharpSide`. */
  readonly sharp?: Bitmap;
}

export interface Picture extends DecodedImage {
  readonly format: ImageFormat;
  /** Of the original, upright. */
  readonly width: number;
  readonly height: number;
}

const MAX_FILE_BYTES = 64 * 1024 * 1024;
const MAX_SIDE = 65_535;
const PHOTOS = { megapixels: 250, bytesAPixel: 0.2 };
const OTHERS = { megapixels: 40, bytesAPixel: 32 };
const ADVICE = 'Open it with a helper program.';

/** `process.availableMemory` would count a container's page cache as taken. */
function freeMemory(): number {
  return Math.min(freemem(), (process.constrainedMemory() || Infinity) - process.memoryUsage.rss());
}

function checkDimensions({ width, height, isPhoto }: ImageHeader): void {
  const { megapixels, bytesAPixel } = isPhoto ? PHOTOS : OTHERS;
  const claim = `This image is ${width} x ${height} pixels`;
  if (width * height > megapixels * 1e6 || Math.max(width, height) > MAX_SIDE)
    throw refusal(`${claim}; the limit is ${megapixels} megapixels, and ${MAX_SIDE} a side. ${ADVICE}`);
  // Running out would end the jobs too.
  if (process.platform === 'linux' && width * height * bytesAPixel > freeMemory())
    throw refusal(`${claim}, too many for the memory that is free. ${ADVICE}`);
}

export async function loadPicture(
  { device, path }: Place,
  { size }: Stat,
  format: ImageFormat,
  signal: AbortSignal,
  sharpSide = 0,
): Promise<Picture> {
  if (size > MAX_FILE_BYTES)
    throw refusal(`Images over ${formatSize(MAX_FILE_BYTES)} are not shown. ${ADVICE}`);
  const bytes = await collect(device.read(path, { end: MAX_FILE_BYTES, signal }));
  const header = readImageHeader(bytes, format);
  if (!header) throw refusal(`This ${format} image has a damaged header. ${ADVICE}`);
  checkDimensions(header);

  try {
    const request = { format, header, bytes, sharpSide, freeBytes: freeMemory() };
    const decoded = await runOnce<DecodeRequest, DecodedImage>('decode-image', request, signal);
    const { width, height, orientation } = header;
    return {
      format,
      ...decoded,
      ...(swapsSides(orientation) ? { width: height, height: width } : { width, height }),
    };
  } catch (error) {
    if (isCancellation(error)) throw error;
    throw refusal(`This ${format} image is damaged or of a rare kind (${causeOf(error)}). ${ADVICE}`);
  }
}
