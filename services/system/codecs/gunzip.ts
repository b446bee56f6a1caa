// The framing of RFC 1952 around zlib's inflater. Node's own gunzip drops its last output when it
// meets a wrong checksum or bytes after the end, which gzip ignores.
import { crc32, createInflateRaw } from 'node:zlib';
import { codeOf } from '../../base/errors/failure.ts';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import { CODECS, codecOfHead, type DecompressOptions, type ReadFrom } from './codecs.ts';
import { checksumMismatch, dataCutOff, dataDamaged, trailingBytes } from './errors.ts';

const CHUNK_BYTES = 256 * 1024;
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;
const HAS = { headerChecksum: 2, extra: 4, name: 8, comment: 16 };

/** Gives all that precedes any damage, and then fails with `DAMAGED` or `CHECKSUM`. */
export async function* gunzip(readFrom: ReadFrom, { location, isStrict }: DecompressOptions): Content {
  const reader = createByteReader(readFrom());
  try {
    let header = await reader.take(HEADER_BYTES);
    for (; codecOfHead(header) === CODECS.gzip; header = await reader.take(HEADER_BYTES)) {
      await skipOptionalFields(reader, header[3] ?? 0);
      yield* inflateMember(reader, readFrom, location);
    }
    if (header[0] === 0x1f && (header[1] ?? 0x8b) === 0x8b)
      throw (header.length < 3 ? dataCutOff : dataDamaged)('gzip', location);
    // Zeros are the padding of a tape.
    for (; isStrict && header.length > 0; header = await reader.take(CHUNK_BYTES)) {
      if (header.some(Boolean)) throw trailingBytes('gzip', location);
    }
  } catch (error) {
    if (codeOf(error) === 'Z_BUF_ERROR') throw dataCutOff('gzip', location);
    throw codeOf(error)?.startsWith('Z_') ? dataDamaged('gzip', location) : error;
  } finally {
    await reader.close();
  }
}

async function skipOptionalFields(reader: ByteReader, flags: number): Promise<void> {
  if (flags & HAS.extra) {
    const [low = 0, high = 0] = await reader.take(2);
    await reader.take(low + 256 * high);
  }
  for (const text of [HAS.name, HAS.comment]) {
    if (flags & text) while ((await reader.take(1))[0]);
  }
  if (flags & HAS.headerChecksum) await reader.take(2);
}

async function* inflateMember(reader: ByteReader, readFrom: ReadFrom, location: string | undefined): Content {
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
  if (trailer.length < TRAILER_BYTES) throw dataCutOff('gzip', location);
  if (trailer.readUInt32LE(0) !== crc || trailer.readUInt32LE(4) !== length % 2 ** 32) {
    throw checksumMismatch('gzip', location);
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
