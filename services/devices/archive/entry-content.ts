import { crc32 } from 'node:zlib';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { damaged } from './catalog.ts';

interface Declared {
  readonly size: number;
  readonly crc: number | undefined;
}

/** The last chunk waits for the verdict, so a caller that stops at the declared size still hears it. */
export async function* verified(content: Content, declared: Declared, location: string): Content {
  let length = 0;
  let crc = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of content) {
    if (chunk.length === 0) continue;
    length += chunk.length;
    if (length > declared.size) throw tooLong(declared, location);
    crc = crc32(chunk, crc);
    if (length < declared.size) yield chunk;
    else last = chunk;
  }
  if (length < declared.size) throw damaged(location, 'This entry is shorter than its declared size');
  if (crc !== (declared.crc ?? crc)) throw damaged(location, 'The checksum of this entry does not match');
  if (last) yield last;
}

export function tooLong({ size }: Declared, location: string): Error {
  return damaged(location, `This entry inflates past its declared size of ${formatCount(size, 'byte')}`);
}

/** A part of content that can only be read from its start. */
export async function* rangeOf(
  content: Content,
  { start = 0, end = Infinity, signal }: ReadOptions,
): Content {
  if (end <= start) return;
  let position = 0;
  for await (const chunk of content) {
    signal?.throwIfAborted();
    const wanted = chunk.subarray(Math.max(0, start - position), end - position);
    position += chunk.length;
    if (wanted.length > 0) yield wanted;
    if (position >= end) return;
  }
}
