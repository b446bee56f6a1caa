import { once } from 'node:events';
import { freemem } from 'node:os';
import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation, refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { formatSize } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import { startWorker } from '../../system/workers/worker.ts';
import { type Bitmap, swapsSides } from './bitmap.ts';
import { type ImageFormat, type ImageHeader, readImageHeader } from './header.ts';

export interface DecodeRequest {
  readonly format: ImageFormat;
  readonly header: ImageHeader;
  readonly bytes: Uint8Array;
}

export interface Picture {
  readonly format: ImageFormat;
  /** Of the original, upright. */
  readonly width: number;
  readonly height: number;
  /** Reduced to what a terminal can use. */
  readonly bitmap: Bitmap;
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
): Promise<Picture> {
  if (size > MAX_FILE_BYTES)
    throw refusal(`Images over ${formatSize(MAX_FILE_BYTES)} are not shown. ${ADVICE}`);
  const bytes = await collect(device.read(path, { end: MAX_FILE_BYTES, signal }));
  const header = readImageHeader(bytes, format);
  if (!header) throw refusal(`This ${format} image has a damaged header. ${ADVICE}`);
  checkDimensions(header);

  signal.throwIfAborted();
  const worker = startWorker('decode-image', {
    workerData: { format, header, bytes } satisfies DecodeRequest,
  });
  try {
    const [bitmap] = await once(
      worker.on('error', () => {}),
      'message',
      { signal },
    );
    const { width, height, orientation } = header;
    return {
      format,
      bitmap,
      ...(swapsSides(orientation) ? { width: height, height: width } : { width, height }),
    };
  } catch (error) {
    if (isCancellation(error)) throw error;
    throw refusal(`This ${format} image is damaged or of a rare kind (${causeOf(error)}). ${ADVICE}`);
  } finally {
    await worker.terminate();
  }
}
