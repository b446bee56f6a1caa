// The framing of RFC 1952 around zlib's inflater. Node's own gunzip drops its last output when it
// meets a wrong checksum or bytes after the end, which gzip ignores.
import { crc32, createInflateRaw } from 'node:zlib';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import { cutOff, damaged } from './catalog.ts';

const GZIP_MAGIC = '\x1f\x8b\x08';

const CHUNK_BYTES = 256 * 1024;
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;
const HAS = { headerChecksum: 2, extra: 4, name: 8, comment: 16 };

/** Reads the compressed file from an offset. */
type ReadFrom = (start?: number) => Content;

export const isGzip = (head: Buffer) => head.toString('latin1', 0, GZIP_MAGIC.length) === GZIP_MAGIC;

/** Unlike other damage, it casts doubt on all that was read before. */
export const isChecksumFailure = (error: unknown) => codeOf(error) === 'CHECKSUM';

/** Gives all that precedes any damage, and then fails with `DAMAGED` or `CHECKSUM`. */
export async function* gunzip(readFrom: ReadFrom, location: string): Content {
  const reader = createByteReader(readFrom());
  try {
    while (await skipHeader(reader)) yield* inflateMember(reader, readFrom, location);
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') throw cutOff(location);
    throw codeOf(error)?.startsWith('Z_') ? damaged(location, 'Part of it cannot be decompressed') : error;
  } finally {
    await reader.close();
  }
}

/** False where no further member begins. */
async function skipHeader(reader: ByteReader): Promise<boolean> {
  const header = await reader.take(HEADER_BYTES);
  if (!isGzip(header)) return false;
  const flags = header[3] ?? 0;
  if (flags & HAS.extra) {
    const [low = 0, high = 0] = await reader.take(2);
    await reader.take(low + 256 * high);
  }
  for (const text of [HAS.name, HAS.comment]) {
    if (flags & text) while ((await reader.take(1))[0]);
  }
  if (flags & HAS.headerChecksum) await reader.take(2);
  return true;
}

async function* inflateMember(reader: ByteReader, readFrom: ReadFrom, location: string): Content {
  const inflater = createInflateRaw({ chunkSize: CHUNK_BYTES });
  const start = reader.position;
  // What the inflater leaves of a chunk lies after the member, and stays in the reader.
  async function* deflated(): Content {
    for (let chunk = await reader.peek(); chunk.length > 0; chunk = await reader.peek()) {
      const end = reader.position + chunk.length;
      yield chunk;
      await reader.skipTo(start + inflater.bytesWritten);
      if (reader.position < end) return;
    }
  }
  let crc = 0;
  let length = 0;
  try {
    for await (const chunk of pipeThrough(deflated(), inflater)) {
      crc = crc32(chunk, crc);
      length += chunk.length;
      yield chunk;
    }
  } catch (error) {
    if (codeOf(error) === 'Z_DATA_ERROR')
      yield* inflateUpToDamage(readFrom(start), inflater.bytesWritten, length);
    throw error;
  }
  const trailer = await reader.take(TRAILER_BYTES);
  if (trailer.length < TRAILER_BYTES) throw cutOff(location);
  if (trailer.readUInt32LE(0) !== crc || trailer.readUInt32LE(4) !== length % 2 ** 32) {
    const { message } = damaged(location, 'Its checksum does not match, so any file from it may be wrong');
    throw new Failure('CHECKSUM', location, message);
  }
}

/**
 * Node drops the output of the step that meets bad data, up to a whole chunk. So the member is inflated
 * again, byte by byte after the input that was sound, for what follows the output that was given.
 */
async function* inflateUpToDamage(member: Content, soundBytes: number, givenBytes: number): Content {
  const reader = createByteReader(member);
  async function* deflated(): Content {
    yield* reader.stream(soundBytes);
    for (let byte = await reader.take(1); byte.length > 0; byte = await reader.take(1)) yield byte;
  }
  let position = 0;
  try {
    for await (const chunk of pipeThrough(deflated(), createInflateRaw({ chunkSize: CHUNK_BYTES }))) {
      if (position + chunk.length > givenBytes) yield chunk.subarray(Math.max(0, givenBytes - position));
      position += chunk.length;
    }
  } finally {
    await reader.close();
  }
}
