import { type IAudioMetadata, parseBlob } from 'music-metadata';
import { type AudioFile, isStreamAt, mpegSeconds, oggSeconds, WINDOW_BYTES } from './length.ts';
import { isAudioName, SEPARATOR, type Track } from './track.ts';

export type { AudioFile };

const MPEG = 'audio/mpeg';
const OGG = 'audio/ogg';
/** By the first bytes, read as Latin-1. */
const SIGNATURES: readonly (readonly [RegExp, string])[] = [
  [/^fLaC/, 'audio/flac'],
  [/^OggS/, OGG],
  [/^....ftyp(?!hei|mif1|avif|crx)/s, 'audio/mp4'],
  [/^RIFF....WAVE/s, 'audio/wav'],
  [/^FORM....AIF[FC]/s, 'audio/aiff'],
  [/^\x30\x26\xb2\x75\x8e\x66/, 'audio/ms-wma'],
  [/^MAC .[\x0e-\x10]/s, 'audio/ape'],
  [/^wvpk/, 'audio/wavpack'],
  [/^(MPCK|MP\+[\x07\x17])/, 'audio/musepack'],
  [/^DSD \x1c/, 'audio/dsf'],
  [/^FRM8/, 'audio/dsd'],
];
const MATROSKA = '\x1a\x45\xdf\xa3';
const MAX_TAG_LENGTH = 500;
/** No tag or cover is larger. A damaged header may claim gigabytes. */
const MAX_READ_BYTES = 64 * 1024 * 1024;

/** The parser makes many small reads, so a block is kept. */
function buffered({ size, read }: AudioFile, blockBytes: number): AudioFile {
  let block: Buffer = Buffer.alloc(0);
  let blockStart = 0;
  return {
    size,
    async read(start, end) {
      if (start >= size) return Buffer.alloc(0);
      if (end - start > MAX_READ_BYTES) throw new Error('A tag is over 64 MB long.');
      if (start < blockStart || Math.min(end, size) > blockStart + block.length) {
        block = await read(start, Math.min(size, Math.max(end, start + blockBytes)));
        blockStart = start;
      }
      return block.subarray(start - blockStart, end - blockStart);
    },
  };
}

/** The content decides. The name counts only for an MP3 that begins with junk, and to tell Matroska from a film. */
async function identify(file: AudioFile, name: string): Promise<{ type: string; start: number } | undefined> {
  let start = 0;
  let head = await file.read(0, WINDOW_BYTES);
  while (head.length >= 10 && /^ID3[\x02-\x04]/.test(head.toString('latin1', 0, 4))) {
    start += 10 + head.subarray(6, 10).reduce((size, byte) => size * 128 + (byte & 0x7f), 0);
    head = await file.read(start, start + WINDOW_BYTES);
  }
  const text = head.toString('latin1', 0, 16);
  const type = SIGNATURES.find(([signature]) => signature.test(text))?.[1];
  if (type) return { type, start };
  if (text.startsWith(MATROSKA)) return isAudioName(name) ? { type: 'audio/matroska', start } : undefined;
  return start > 0 || isStreamAt(head, 0) || /\.(mp[23]|aac)$/i.test(name)
    ? { type: MPEG, start }
    : undefined;
}

/** Undefined for a file that is no audio. Throws for one that is damaged or cannot be read. */
export async function parseMetadata(
  source: AudioFile,
  name: string,
  blockBytes: number,
): Promise<IAudioMetadata | undefined> {
  const file = buffered(source, blockBytes);
  const { type, start = 0 } = (await identify(file, name)) ?? {};
  if (!type) return undefined;
  let duration = type === MPEG ? await mpegSeconds(file, start) : undefined;
  // As much of a `Blob` as the parser uses. It copies what it gets, and takes any array for a buffer.
  const slice = (from: number, to: number) => ({ arrayBuffer: () => file.read(from, to) });
  const metadata = await parseBlob({ size: file.size, type, slice } as unknown as Blob);
  if (type === OGG) duration = await oggSeconds(file, metadata.format.sampleRate);
  return duration === undefined ? metadata : { ...metadata, format: { ...metadata.format, duration } };
}

/** Undefined where nothing is known. */
export function trackFrom({ common, format, native }: IAudioMetadata): Track | undefined {
  const text = (value = '') => value.replaceAll('\0', '').trim().slice(0, MAX_TAG_LENGTH) || undefined;
  const number = (value?: number | null) =>
    value && value > 0 && value < 2 ** 53 ? Math.round(value) : undefined;
  // The parser cuts the older ID3 tags at each slash, which would make two artists of AC/DC.
  const isCut = native['ID3v2.3'] ?? native['ID3v2.2'];
  // A tag that lists the artists one by one does not replace the one that credits them.
  const { artist, artists = [] } = common;
  const fields = Object.entries({
    title: text(common.title),
    artist: text(artist === artists[0] ? artists.join(isCut ? '/' : SEPARATOR) : artist),
    albumArtist: text(common.albumartist),
    album: text(common.album),
    genre: text(common.genre?.join(SEPARATOR)),
    year: number(common.year),
    discNumber: number(common.disk.no),
    trackNumber: number(common.track.no),
    durationMs: number((format.duration ?? 0) * 1000),
    hasCover: common.picture?.length ? true : undefined,
  }).filter(([, value]) => value !== undefined);
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}
