// Zstandard in Node, from version 22.15. The frames of RFC 8878 are told apart here, because some versions
// stop without a word after the first frame, or where the data is cut off.
import type { Transform } from 'node:stream';
import * as zlib from 'node:zlib';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { pipeThrough } from '../../base/files/pipe-through.ts';
import type { DecompressOptions } from './codecs.ts';
import { checksumMismatch, dataCutOff, dataDamaged } from './errors.ts';

type CreateStream = (options: { chunkSize: number; params?: Record<number, number> }) => Transform;

const node = zlib as unknown as { createZstdCompress: CreateStream; createZstdDecompress: CreateStream };

export const NODE_HAS_ZSTD = 'createZstdDecompress' in zlib;

const FRAME_MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_LENGTH_BLOCK = 1;
const CHECKSUM_PARAMETER = 201;
const CHUNK_BYTES = 512 * 1024;

export function zstd(content: Content): Content {
  const params = { [CHECKSUM_PARAMETER]: 1 };
  return pipeThrough(content, node.createZstdCompress({ chunkSize: CHUNK_BYTES, params }));
}

export async function* unzstd(content: Content, { location }: DecompressOptions): Content {
  const reader = createByteReader(content);
  try {
    while ((await reader.peek()).length > 0) {
      const magic = await take(reader, 4, location);
      if (magic.readUInt32LE() === FRAME_MAGIC) yield* decompressFrame(reader, magic, location);
      else if (magic.readUInt32LE() >>> 4 === SKIPPABLE_MAGIC) {
        const end = (await take(reader, 4, location)).readUInt32LE() + reader.position;
        await reader.skipTo(end);
        if (reader.position < end) throw dataCutOff('zstd', location);
      } else throw dataDamaged('zstd', location);
    }
  } catch (error) {
    const code = codeOf(error) ?? '';
    if (code.includes('windowTooLarge')) {
      throw refusal('It needs over 128 MiB of memory to decompress. Use "zstd -d --long=31".', location);
    }
    if (!code.startsWith('ZSTD_')) throw error;
    throw (code.includes('checksum') ? checksumMismatch : dataDamaged)('zstd', location);
  } finally {
    await reader.close();
  }
}

async function take(reader: ByteReader, length: number, location: string | undefined): Promise<Buffer> {
  const bytes = await reader.take(length);
  if (bytes.length < length) throw dataCutOff('zstd', location);
  return bytes;
}

/** Each block is a write of its own, since Node drops all the output of a write that meets bad data. */
function decompressFrame(reader: ByteReader, magic: Buffer, location: string | undefined): Content {
  async function* pieces(): Content {
    const flags = (await take(reader, 1, location)).readUInt8();
    const isSingleSegment = (flags & 0x20) !== 0;
    const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][flags >> 6] ?? 0;
    const dictionaryBytes = [0, 1, 2, 4][flags & 3] ?? 0;
    const rest = await take(reader, (isSingleSegment ? 0 : 1) + dictionaryBytes + sizeBytes, location);
    yield Buffer.concat([magic, Buffer.of(flags), rest]);
    for (let isLast = false; !isLast; ) {
      const header = await take(reader, 3, location);
      const fields = header.readUIntLE(0, 3);
      isLast = (fields & 1) === 1;
      const length = ((fields >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : fields >> 3;
      yield Buffer.concat([header, await take(reader, length, location)]);
    }
    if (flags & 4) yield await take(reader, 4, location);
  }
  return pipeThrough(pieces(), node.createZstdDecompress({ chunkSize: CHUNK_BYTES }));
}
