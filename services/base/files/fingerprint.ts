import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import type { Content } from './content.ts';

/** Of a file that was read to its end. */
export interface Digest {
  readonly hash: string;
  /** Equal for two ways to one file: hard links, bind mounts, locations that overlap. */
  readonly identity: string;
}

export const HASH = 'sha256';
const SAMPLE_BYTES = 4096;

/** The two ends of a file. Equal samples only decide what is worth reading in full. */
export function sampleRanges(size: number): [start: number, end: number][] {
  if (size <= 2 * SAMPLE_BYTES) return [[0, size]];
  return [
    [0, SAMPLE_BYTES],
    [size - SAMPLE_BYTES, size],
  ];
}

/** Signed, because V8 keeps such a number without allocating. */
export function addToSample(sample: number, bytes: Uint8Array): number {
  return bytes.length > 0 ? crc32(bytes, sample >>> 0) | 0 : sample;
}

/** Sample and hash in one pass. Undefined unless the content is `size` long. */
export async function fingerprintOf(content: Content, size: number, onBytes?: (count: number) => void) {
  const hash = createHash(HASH);
  let sample = 0;
  let position = 0;
  for await (const chunk of content) {
    for (const [start, end] of sampleRanges(size)) {
      sample = addToSample(
        sample,
        chunk.subarray(Math.max(0, start - position), Math.max(0, end - position)),
      );
    }
    hash.update(chunk);
    position += chunk.length;
    onBytes?.(chunk.length);
  }
  return position === size ? { sample, hash: hash.digest('base64') } : undefined;
}
