import { crc32, createInflateRaw, inflateRawSync } from 'node:zlib';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import { collect } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { damaged } from '../archive/catalog.ts';
import type { Source } from '../archive/source.ts';
import type { ZipEntry } from './directory.ts';
import { whyUnreadable } from './methods.ts';
import { LENGTH, METHOD, SIGNATURE } from './records.ts';

/** Up to here, a trip to the thread pool costs more than inflating. */
const INLINE_BYTES = 64 * 1024;
const CHUNK_BYTES = 256 * 1024;

export interface Unpacking {
  readonly source: Source;
  readonly entry: ZipEntry;
  /** Where the next entry starts. Entries that share bytes are how a small zip claims petabytes. */
  readonly limit: number;
  readonly location: string;
}

/** Size and checksum are verified when the range reaches the end; for a stored entry, from its start. */
export async function* unpack(
  unpacking: Unpacking,
  { start = 0, end = Infinity, signal }: ReadOptions,
): Content {
  const { source, entry, location } = unpacking;
  const reason = whyUnreadable(entry);
  if (reason) throw refusal(reason, location);
  if (end <= start || (start > 0 && start >= entry.size)) return;
  const dataAt = await findData(unpacking);
  const isStored = entry.method === METHOD.store;
  if (isStored && (start > 0 || end < entry.size)) {
    return yield* source.read({
      start: dataAt + start,
      end: dataAt + Math.min(end, entry.packedSize),
      signal,
    });
  }
  const packed = source.read({ start: dataAt, end: dataAt + entry.packedSize, signal });
  let position = 0;
  for await (const chunk of verified(isStored ? packed : inflate(packed, unpacking), unpacking)) {
    signal?.throwIfAborted();
    const wanted = chunk.subarray(Math.max(0, start - position), end - position);
    position += chunk.length;
    if (wanted.length > 0) yield wanted;
    if (position >= end) return;
  }
}

async function findData({ source, entry, limit, location }: Unpacking): Promise<number> {
  const { offset } = entry;
  const header =
    offset >= 0 &&
    offset < limit &&
    (await collect(source.read({ start: offset, end: offset + LENGTH.local })));
  if (!header || header.length < LENGTH.local || header.readUInt32LE(0) !== SIGNATURE.local) {
    throw damaged(location, 'This entry has no header of its own where the directory says');
  }
  const dataAt = offset + LENGTH.local + header.readUInt16LE(26) + header.readUInt16LE(28);
  if (dataAt + entry.packedSize > limit) throw damaged(location, 'This entry overlaps the next');
  return dataAt;
}

async function* inflate(packed: Content, unpacking: Unpacking): Content {
  const { size, packedSize } = unpacking.entry;
  if (packedSize === 0) return;
  try {
    if (Math.max(size, packedSize) > INLINE_BYTES)
      yield* pipeThrough(packed, createInflateRaw({ chunkSize: CHUNK_BYTES }));
    else yield inflateRawSync(await collect(packed), { maxOutputLength: size + 1, chunkSize: size + 64 });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLong(unpacking);
    if (codeOf(error)?.startsWith('Z_'))
      throw damaged(unpacking.location, 'This entry cannot be decompressed');
    throw error;
  }
}

/** The last chunk waits for the verdict, so a caller that stops at the declared size still hears it. */
async function* verified(content: Content, unpacking: Unpacking): Content {
  const { entry, location } = unpacking;
  let length = 0;
  let crc = 0;
  let last: Uint8Array | undefined;
  for await (const chunk of content) {
    if (chunk.length === 0) continue;
    length += chunk.length;
    if (length > entry.size) throw tooLong(unpacking);
    crc = crc32(chunk, crc);
    if (length < entry.size) yield chunk;
    else last = chunk;
  }
  if (length < entry.size) throw damaged(location, 'This entry is shorter than its declared size');
  if (crc !== entry.crc) throw damaged(location, 'The checksum of this entry does not match');
  if (last) yield last;
}

function tooLong({ entry, location }: Unpacking): Error {
  return damaged(
    location,
    `This entry inflates past its declared size of ${formatCount(entry.size, 'byte')}`,
  );
}
