import type { IAudioMetadata } from 'music-metadata';
import { isCancellation } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Place } from '../../devices/device.ts';
import { nameOf } from '../../devices/place.ts';
import type { Track } from '../../devices/result-set/reference.ts';

const AUDIO_NAME = /\.(mp3|flac|ogg|oga|opus|m4a|m4b|aac|wav|aiff?|wma|ape|wv)$/i;
const BLOCK_BYTES = 128 * 1024;

export function isAudioName(name: string): boolean {
  return AUDIO_NAME.test(name);
}

/** Title, artist, album and duration. Undefined for a file that is no audio, is damaged or cannot be read. */
export async function readTags(place: Place, signal?: AbortSignal): Promise<Track | undefined> {
  if (!isAudioName(nameOf(place))) return undefined;
  try {
    const { common, format } = await parseAudio(place, signal);
    const durationMs = Number.isFinite(format.duration)
      ? Math.round(Number(format.duration) * 1000)
      : undefined;
    const { title, artist, album } = common;
    return (title ?? artist ?? album ?? durationMs) === undefined
      ? undefined
      : { title, artist, album, durationMs };
  } catch (error) {
    if (isCancellation(error)) throw error;
    return undefined;
  }
}

/** All that the parser finds. Throws for a file that is damaged or cannot be read. */
export async function parseAudio(place: Place, signal?: AbortSignal): Promise<IAudioMetadata> {
  const { parseBlob } = await import('music-metadata');
  const { default: mime } = await import('mime');
  const name = nameOf(place);
  const { size } = await place.device.stat(place.path, { follow: true });
  // Ogg tells its length only on its last page. For the rest, asking would mean counting frames.
  const options = { skipCovers: true, duration: /\.(og.|opus)$/i.test(name) };
  return parseBlob(blobOf(place, size, mime.getType(name) ?? '', signal), options);
}

/** As much of a `Blob` as the parser uses. It makes many small reads, so a block is kept. */
function blobOf({ device, path }: Place, size: number, type: string, signal?: AbortSignal): Blob {
  let block: Buffer = Buffer.alloc(0);
  let blockStart = 0;
  async function read(start: number, end: number): Promise<ArrayBuffer> {
    if (start < blockStart || Math.min(end, size) > blockStart + block.length) {
      block = await collect(device.read(path, { start, end: Math.max(end, start + BLOCK_BYTES), signal }));
      blockStart = start;
    }
    return new Uint8Array(block.subarray(start - blockStart, end - blockStart)).buffer;
  }
  const slice = (start = 0, end = size) => ({ arrayBuffer: () => read(start, end) });
  return { size, type, slice } as Blob;
}
