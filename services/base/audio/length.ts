// Lengths that the tag parser gets wrong, or finds only by decoding its way through the whole file.

export interface AudioFile {
  readonly size: number;
  /** Gives less at the end of the file. The bytes are valid until the next call. */
  read(start: number, end: number): Promise<Buffer>;
}

interface Frame {
  readonly bytes: number;
  readonly seconds: number;
  /** Bits a second. 0 for ADTS, which has no constant rate. */
  readonly bitrate: number;
}

const MPEG_RATES = [44100, 48000, 32000];
const ADTS_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/** In kbit/s from index 1 on: MPEG-1 layers 1 to 3, then MPEG-2 layer 1, and its layers 2 and 3. */
const BITRATES = [
  [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
const HEADER_BYTES = 7;
export const WINDOW_BYTES = 16 * 1024;
const COUNTED_BYTES = 256 * 1024;
/** Where in the stream a constant bit rate is checked, besides its start. */
const SAMPLED_AT = [0.25, 0.5, 0.75];
const MAX_OGG_PAGE_BYTES = 65_307;

function frameAt(data: Buffer, at: number): Frame | undefined {
  if (at + HEADER_BYTES > data.length || data[at] !== 0xff) return undefined;
  const header = data.readUInt32BE(at);
  if (header >>> 21 !== 0x7ff) return undefined;
  const version = (header >> 19) & 3;
  const layer = 4 - ((header >> 17) & 3);
  if (layer === 4) {
    const rate = ADTS_RATES[(header >> 10) & 15];
    const rest = data.readUInt32BE(at + 3);
    const bytes = (rest >> 13) & 0x1fff;
    if (version < 2 || !rate || bytes < HEADER_BYTES) return undefined;
    return { bytes, seconds: (1024 * ((rest & 3) + 1)) / rate, bitrate: 0 };
  }
  const isMpeg1 = version === 3;
  const kilobits = BITRATES[isMpeg1 ? layer - 1 : Math.min(layer + 2, 4)]?.[((header >> 12) & 15) - 1];
  const fullRate = MPEG_RATES[(header >> 10) & 3];
  if (version === 1 || !kilobits || !fullRate) return undefined;
  const rate = fullRate / (isMpeg1 ? 1 : version === 2 ? 2 : 4);
  const samples = layer === 1 ? 384 : layer === 3 && !isMpeg1 ? 576 : 1152;
  const slotBytes = layer === 1 ? 4 : 1;
  const slots = Math.floor((samples * kilobits * 125) / rate / slotBytes) + ((header >> 9) & 1);
  return { bytes: slots * slotBytes, seconds: samples / rate, bitrate: kilobits * 1000 };
}

/** Two bytes of anything may look like a header, so the next two frames must follow it. */
export function isStreamAt(data: Buffer, at: number): boolean {
  const first = frameAt(data, at);
  const second = first && frameAt(data, at + first.bytes);
  if (!first || second?.seconds !== first.seconds) return false;
  return frameAt(data, at + first.bytes + second.bytes)?.seconds === first.seconds;
}

function findStream(data: Buffer, from = 0): number {
  let at = data.indexOf(0xff, from);
  while (at >= 0 && !isStreamAt(data, at)) at = data.indexOf(0xff, at + 1);
  return at;
}

function hasOnlyBitrate(data: Buffer, bitrate: number): boolean {
  let at = findStream(data);
  if (at < 0) return false;
  for (let frame = frameAt(data, at); frame; frame = frameAt(data, at)) {
    if (frame.bitrate !== bitrate) return false;
    at += frame.bytes;
  }
  return true;
}

/** Seconds of the MP3 or ADTS stream that begins near `start`. Undefined where there is none. */
export async function mpegSeconds(file: AudioFile, start: number): Promise<number | undefined> {
  const head = await file.read(start, start + WINDOW_BYTES);
  const at = findStream(head);
  const first = at < 0 ? undefined : frameAt(head, at);
  if (!first) return undefined;
  const stated = first.bitrate > 0 && statedFrames(head.subarray(at, at + first.bytes));
  if (stated) return stated * first.seconds;
  const bytes = file.size - start - at;
  let isConstant = first.bitrate > 0 && bytes > COUNTED_BYTES && hasOnlyBitrate(head, first.bitrate);
  for (const part of SAMPLED_AT) {
    const from = start + Math.floor(bytes * part);
    isConstant &&= hasOnlyBitrate(await file.read(from, from + WINDOW_BYTES), first.bitrate);
  }
  return isConstant ? (bytes * 8) / first.bitrate : countSeconds(file, start + at);
}

/** What an encoder has noted in the first frame: a Xing, Info or VBRI header. */
function statedFrames(frame: Buffer): number | undefined {
  const note = /Xing|Info|VBRI/.exec(frame.toString('latin1', 0, 42));
  if (!note || note.index + 18 > frame.length) return undefined;
  if (note[0] === 'VBRI') return frame.readUInt32BE(note.index + 14);
  return frame.readUInt32BE(note.index + 4) & 1 ? frame.readUInt32BE(note.index + 8) : undefined;
}

async function countSeconds(file: AudioFile, start: number): Promise<number> {
  let seconds = 0;
  for (let position = start; position + HEADER_BYTES <= file.size; ) {
    const data = await file.read(position, position + COUNTED_BYTES);
    let at = 0;
    while (at + HEADER_BYTES <= data.length) {
      const frame = frameAt(data, at);
      seconds += frame?.seconds ?? 0;
      const next = frame ? at + frame.bytes : findStream(data, at + 1);
      at = next < 0 ? data.length : next;
    }
    if (at === 0) break;
    position += at;
  }
  return seconds;
}

/** From the position that the last page of the first stream states. */
export async function oggSeconds(
  file: AudioFile,
  sampleRate: number | undefined,
): Promise<number | undefined> {
  const head = Buffer.from(await file.read(0, 64));
  if (head.length < 64) return undefined;
  const isOpus = head.toString('latin1', 28, 36) === 'OpusHead';
  const [rate, skipped] = isOpus ? [48_000, head.readUInt16LE(38)] : [sampleRate, 0];
  const tail = await file.read(Math.max(0, file.size - MAX_OGG_PAGE_BYTES), file.size);
  for (let at = tail.length - 18; rate && at > 0; at--) {
    at = tail.lastIndexOf('OggS\0', at);
    if (at < 0 || tail.readUInt32LE(at + 14) !== head.readUInt32LE(14)) continue;
    const samples = Number(tail.readBigInt64LE(at + 6));
    if (samples > 0) return Math.max(0, samples - skipped) / rate;
  }
  return undefined;
}
