import { isFrame, MARKERS, segmentsOf } from './jpeg-segments.ts';

export type ImageFormat = 'PNG' | 'JPEG';

export interface ImageHeader {
  readonly width: number;
  readonly height: number;
  /** As in Exif: 1 is upright, 2 to 8 are mirrored or turned. */
  readonly orientation: number;
  /** A large JPEG of a usual kind, which can be read at a fraction of its size. */
  readonly isPhoto?: boolean;
  readonly isProgressive?: boolean;
  /** A JPEG that stores red, green and blue as they are. */
  readonly isRgb?: boolean;
}

const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
const EXIF_SIGNATURE = 'Exif\0\0';
const ORIENTATION_TAG = 0x112;
const LEAST_PHOTO_PIXELS = 2e6;

export function imageFormatOf(head: Buffer): ImageFormat | undefined {
  if (PNG_SIGNATURE.equals(head.subarray(0, PNG_SIGNATURE.length))) return 'PNG';
  return head[0] === 0xff && head[1] === 0xd8 && head[2] === 0xff ? 'JPEG' : undefined;
}

export function pngChunks(file: Buffer, type: string): Buffer[] {
  const chunks: Buffer[] = [];
  for (let at = PNG_SIGNATURE.length; at + 8 <= file.length; at += file.readUInt32BE(at) + 12) {
    if (file.toString('latin1', at + 4, at + 8) === type)
      chunks.push(file.subarray(at + 8, at + 8 + file.readUInt32BE(at)));
  }
  return chunks;
}

function pngHeader(file: Buffer): ImageHeader | undefined {
  // The decoder would believe a second header.
  const [header, second] = pngChunks(file, 'IHDR');
  if (header?.length !== 13 || second) return undefined;
  const [exif = Buffer.alloc(0)] = pngChunks(file, 'eXIf');
  // Some programs copy the signature along from a JPEG.
  const orientation = exifOrientation(tiffIn(exif) ?? exif);
  return { width: header.readUInt32BE(0), height: header.readUInt32BE(4), orientation };
}

function tiffIn(exif: Buffer): Buffer | undefined {
  const isSigned = exif.toString('latin1', 0, EXIF_SIGNATURE.length) === EXIF_SIGNATURE;
  return isSigned ? exif.subarray(EXIF_SIGNATURE.length) : undefined;
}

function exifOrientation(tiff: Buffer): number {
  const order = tiff[0] === 0x49 ? 'LE' : 'BE';
  const short = (at: number) => (at + 2 <= tiff.length ? tiff[`readUInt16${order}`](at) : 0);
  const directory = tiff.length >= 8 ? tiff[`readUInt32${order}`](4) : 0;
  for (let entry = 0; entry < short(directory); entry++) {
    const at = directory + 2 + entry * 12;
    if (short(at) === ORIENTATION_TAG && short(at + 8) >= 1 && short(at + 8) <= 8) return short(at + 8);
  }
  return 1;
}

function jpegHeader(file: Buffer): ImageHeader | undefined {
  let orientation = 1;
  let isMarkedRgb: boolean | undefined;
  for (const { marker, data } of segmentsOf(file)) {
    if (marker === MARKERS.scan) break;
    const tiff = marker === MARKERS.exif && tiffIn(data);
    if (tiff) orientation = exifOrientation(tiff);
    // As in libjpeg: JFIF means YCbCr, else Adobe's segment decides, else the names of the components.
    if (marker === MARKERS.jfif && data.toString('latin1', 0, 4) === 'JFIF') isMarkedRgb = false;
    if (marker === MARKERS.adobe && data.toString('latin1', 0, 5) === 'Adobe') isMarkedRgb ??= data[11] === 0;
    if (!isFrame(marker)) continue;
    if (data.length < 9) break;
    const [width, height] = [data.readUInt16BE(3), data.readUInt16BE(1)];
    const [bits, , , , , components] = data;
    const names = String.fromCharCode(...[6, 9, 12].map((at) => data[at] ?? 0));
    const isRgb = components === 3 && (isMarkedRgb ?? names === 'RGB');
    const isGreyOrYCbCr = components === 1 || (components === 3 && !isRgb);
    const isUsual = marker <= MARKERS.progressiveFrame && bits === 8 && isGreyOrYCbCr;
    const isPhoto = isUsual && width * height >= LEAST_PHOTO_PIXELS;
    return { width, height, orientation, isPhoto, isRgb, isProgressive: marker === MARKERS.progressiveFrame };
  }
  return undefined;
}

/** Decodes no pixel. Undefined for a damaged file. */
export function readImageHeader(file: Buffer, format: ImageFormat): ImageHeader | undefined {
  const header = format === 'PNG' ? pngHeader(file) : jpegHeader(file);
  return header && header.width > 0 && header.height > 0 ? header : undefined;
}
