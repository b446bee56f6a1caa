// The structure of a JPEG file, after ITU-T T.81, annex B.

export const MARKERS = {
  huffmanTables: 0xc4,
  progressiveFrame: 0xc2,
  scan: 0xda,
  quantisationTables: 0xdb,
  restartInterval: 0xdd,
  jfif: 0xe0,
  exif: 0xe1,
  adobe: 0xee,
};

export interface Segment {
  readonly marker: number;
  readonly data: Buffer;
  /** Where the coded data of a scan begins. */
  readonly end: number;
}

export const isFrame = (marker: number) => marker >> 4 === 0xc && ![0xc4, 0xc8, 0xcc].includes(marker);
export const isRestart = (marker: number) => marker >> 3 === 0xd0 >> 3;

export const END_OF_IMAGE = 0xd9;

export function* segmentsOf(file: Buffer): Generator<Segment> {
  for (let at = file.indexOf(0xff, 2); at >= 0 && at + 4 <= file.length; ) {
    const marker = file.readUInt8(at + 1);
    if (marker === END_OF_IMAGE) return;
    const hasData = marker !== 0 && marker !== 0xff && !isRestart(marker);
    const end = hasData ? at + 2 + file.readUInt16BE(at + 2) : at + 1;
    if (hasData) yield { marker, data: file.subarray(at + 4, end), end };
    at = file.indexOf(0xff, end);
  }
}
