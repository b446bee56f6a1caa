import { createInflateRaw, inflateRawSync } from 'node:zlib';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { createByteReader } from '../../base/files/byte-reader.ts';
import { type Content, collect, type ReadOptions } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import { CODECS } from '../../system/codecs/codecs.ts';
import { decompress, decompressByProgram } from '../../system/codecs/streams.ts';
import { damaged } from '../archive/catalog.ts';
import { rangeOf, tooLong, verified } from '../archive/entry-content.ts';
import type { Source } from '../archive/source.ts';
import type { ZipEntry } from './directory.ts';
import { encryptionOf, whyUnreadable } from './methods.ts';
import type { Passwords } from './passwords.ts';
import { FLAG, LENGTH, METHOD, SIGNATURE } from './records.ts';

/** Up to here, a trip to the thread pool costs more than inflating. */
const INLINE_BYTES = 64 * 1024;
const CHUNK_BYTES = 256 * 1024;
const LZMA_PROPERTY_BYTES = 5;
const CODEC_OF_METHOD = {
  [METHOD.bzip2]: CODECS.bzip2,
  [METHOD.xz]: CODECS.xz,
  [METHOD.zstd]: CODECS.zstd,
  [METHOD.oldZstd]: CODECS.zstd,
};

export interface Unpacking {
  readonly source: Source;
  readonly passwords: Passwords;
  readonly entry: ZipEntry;
  /** Where the next entry starts. Entries that share bytes are how a small zip claims petabytes. */
  readonly limit: number;
  readonly location: string;
}

/** Size and checksum are verified when the range reaches the end; for a stored entry, from its start. */
export async function* unpack(unpacking: Unpacking, options: ReadOptions): Content {
  const { source, entry, location } = unpacking;
  const { start = 0, end = Infinity, chunkBytes, signal } = options;
  const reason = whyUnreadable(entry);
  if (reason) throw refusal(reason, location);
  if (end <= start || (start > 0 && start >= entry.size)) return;
  const { header, dataAt } = await findData(unpacking);
  const isEncrypted = encryptionOf(entry) !== undefined;
  if (!isEncrypted && entry.method === METHOD.store && (start > 0 || end < entry.size)) {
    return yield* source.read({
      start: dataAt + start,
      end: dataAt + Math.min(end, entry.packedSize),
      chunkBytes,
      signal,
    });
  }
  // The second version of WinZip's AES has a checksum of its own in place of the CRC.
  const declared = entry.aes?.version === 2 ? { size: entry.size, crc: undefined } : entry;
  const whole = (packed: Content) =>
    verified(decompressed(packed, unpacking, chunkBytes), declared, location);
  if (!isEncrypted && entry.method !== METHOD.deflate64) {
    return yield* rangeOf(
      whole(source.read({ start: dataAt, end: dataAt + entry.packedSize, chunkBytes, signal })),
      options,
    );
  }
  const { readThroughLibrary } = await import('./library.ts');
  const read = (password?: Uint8Array) =>
    whole(readThroughLibrary({ source, entry, header, dataAt, location }, password));
  yield* rangeOf(isEncrypted ? unpacking.passwords.read(read, location, options) : read(), options);
}

async function findData({ source, entry, limit, location }: Unpacking) {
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
  return { header, dataAt };
}

/** Deflate64 has been undone already, by the library. */
function decompressed(packed: Content, { entry, location }: Unpacking, chunkBytes?: number): Content {
  const { method } = entry;
  if (entry.packedSize === 0) return packed;
  if (method === METHOD.deflate) return inflate(packed, entry, location, chunkBytes);
  if (method === METHOD.lzma)
    return decompressByProgram(CODECS.xz, asLzmaFile(packed, entry), { location }, ['--format=lzma']);
  const codec = CODEC_OF_METHOD[method];
  return codec ? decompress(codec, () => packed, { location }) : packed;
}

async function* inflate(packed: Content, entry: ZipEntry, location: string, chunkBytes?: number): Content {
  const { size, packedSize } = entry;
  try {
    if (Math.max(size, packedSize) > INLINE_BYTES)
      yield* pipeThrough(packed, createInflateRaw({ chunkSize: chunkBytes ?? CHUNK_BYTES }), chunkBytes);
    else {
      const bytes = await collect(packed);
      if (bytes.length > 0) yield inflateRawSync(bytes, { maxOutputLength: size + 1, chunkSize: size + 64 });
    }
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLong(entry, location);
    if (codeOf(error)?.startsWith('Z_')) throw damaged(location, 'This entry cannot be decompressed');
    throw error;
  }
}

/** In a zip, four bytes precede the properties. In a .lzma file the size follows them, or ones if the data marks its end. */
async function* asLzmaFile(packed: Content, { flags, size }: ZipEntry): Content {
  const reader = createByteReader(packed);
  try {
    const properties = (await reader.take(4 + LZMA_PROPERTY_BYTES)).subarray(4);
    const length = Buffer.alloc(8, 0xff);
    if (!(flags & FLAG.lzmaEndMarker) && Number.isSafeInteger(size)) length.writeBigUInt64LE(BigInt(size));
    yield Buffer.concat([properties, length]);
    yield* reader.stream(Infinity);
  } finally {
    await reader.close();
  }
}
