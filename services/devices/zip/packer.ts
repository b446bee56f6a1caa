import { crc32 } from 'node:zlib';
import { refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { encodeName } from '../../base/text/names.ts';
import { looksCompressible } from '../archive/compressible.ts';
import type { Deflater } from '../archive/deflater.ts';
import type { Packer } from '../archive/packer.ts';
import { centralHeader, descriptor, endRecords, localHeader } from './format-records.ts';
import { METHOD, SEE_ZIP64 } from './records.ts';

const LEAST_COMPRESSED_BYTES = 64;
const LEAST_SAMPLED_BYTES = 32 * 1024;
/** Well short of 4 GiB, since the header is written first and the file may grow. */
const WIDE_FROM_BYTES = 3 * 1024 ** 3;

export function createZipPacker(deflater: Deflater): Packer {
  // As Latin-1 text, because a small Buffer keeps a whole pool alive.
  const directory: string[] = [];
  let position = 0;

  function counted(bytes: Uint8Array): Uint8Array {
    position += bytes.length;
    return bytes;
  }

  return {
    label: 'zip',
    needsSize: false,

    async *add({ name, stat }, content) {
      const bytes = stat.kind === 'link' ? encodeName(stat.linkTarget ?? '') : content;
      const isPromising =
        bytes.length < LEAST_SAMPLED_BYTES
          ? bytes.length >= LEAST_COMPRESSED_BYTES
          : looksCompressible(bytes);
      const deflated = stat.kind === 'file' && isPromising ? await deflater.whole(bytes) : bytes;
      const packed = deflated.length < bytes.length ? deflated : bytes;
      const method = packed === bytes ? METHOD.store : METHOD.deflate;
      const heading = { name: encodeName(name), stat, method, isStreamed: false, isWide: false };
      const sums = { crc: crc32(bytes), size: bytes.length, packedSize: packed.length };
      directory.push(centralHeader(heading, sums, position).toString('latin1'));
      yield counted(localHeader(heading, sums));
      yield counted(packed);
    },

    // Always Deflate, since a reader that streams cannot find the end of a stored entry.
    async *addLarge({ name, stat }, content, sample) {
      const isWide = stat.size >= WIDE_FROM_BYTES;
      const heading = { name: encodeName(name), stat, method: METHOD.deflate, isStreamed: true, isWide };
      const sums = { crc: 0, size: 0, packedSize: 0 };
      const offset = position;
      async function* summed(): Content {
        for await (const chunk of content) {
          sums.crc = crc32(chunk, sums.crc);
          sums.size += chunk.length;
          yield chunk;
        }
      }
      yield counted(localHeader(heading));
      for await (const chunk of deflater.stream(summed(), looksCompressible(sample) ? 'deflate' : 'wrap')) {
        sums.packedSize += chunk.length;
        yield counted(chunk);
      }
      if (!isWide && Math.max(sums.size, sums.packedSize) >= SEE_ZIP64) {
        throw refusal('The file grew past 4 GiB while it was packed. Try again.');
      }
      yield counted(descriptor(heading, sums));
      directory.push(centralHeader(heading, sums, offset).toString('latin1'));
    },

    async *finish() {
      const start = position;
      for (const record of directory) yield counted(Buffer.from(record, 'latin1'));
      yield endRecords(directory.length, start, position);
    },
  };
}
