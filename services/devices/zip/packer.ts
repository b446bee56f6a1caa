import { crc32 } from 'node:zlib';
import { refusal } from '../../base/errors/failure.ts';
import { encodeName } from '../../base/text/names.ts';
import { deflate, looksCompressible, summing } from '../../system/codecs/deflate.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import type { Packer } from '../archive/archive-writer.ts';
import { METHOD, SEE_ZIP64 } from './records.ts';
import { centralHeader, descriptor, endRecords, localHeader } from './write-records.ts';

const LEAST_COMPRESSED_BYTES = 64;
const LEAST_SAMPLED_BYTES = 32 * 1024;
/** Well short of 4 GiB, since the header is written first and the file may grow. */
const WIDE_FROM_BYTES = 3 * 1024 ** 3;

export function createZipPacker(): Packer {
  const deflater = createWorkerPool<Uint8Array, Uint8Array>('deflate', { size: 1 });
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
    close: deflater.close,

    async *add({ name, stat }, content) {
      const bytes = stat.kind === 'link' ? encodeName(stat.linkTarget ?? '') : content;
      const isPromising =
        bytes.length < LEAST_SAMPLED_BYTES
          ? bytes.length >= LEAST_COMPRESSED_BYTES
          : looksCompressible(bytes);
      const deflated =
        stat.kind === 'file' && isPromising ? await deflater.ask(new Uint8Array(bytes)) : bytes;
      const packed = deflated.length < bytes.length ? deflated : bytes;
      const method = packed === bytes ? METHOD.store : METHOD.deflate;
      const header = { name: encodeName(name), stat, method, isStreamed: false, isWide: false };
      const sums = { crc: crc32(bytes), size: bytes.length, packedSize: packed.length };
      directory.push(centralHeader(header, sums, position).toString('latin1'));
      yield counted(localHeader(header, sums));
      yield counted(packed);
    },

    // Always Deflate, since a reader that streams cannot find the end of a stored entry.
    async *addLarge({ name, stat }, content, sample) {
      const isWide = stat.size >= WIDE_FROM_BYTES;
      const header = { name: encodeName(name), stat, method: METHOD.deflate, isStreamed: true, isWide };
      const sums = { crc: 0, size: 0, packedSize: 0 };
      const offset = position;
      yield counted(localHeader(header));
      for await (const chunk of deflate(summing(content, sums), looksCompressible(sample) ? undefined : 0)) {
        sums.packedSize += chunk.length;
        yield counted(chunk);
      }
      if (!isWide && Math.max(sums.size, sums.packedSize) >= SEE_ZIP64) {
        throw refusal('The file grew past 4 GiB while it was packed. Try again.');
      }
      yield counted(descriptor(header, sums));
      directory.push(centralHeader(header, sums, offset).toString('latin1'));
    },

    async *finish() {
      const start = position;
      for (const record of directory) yield counted(Buffer.from(record, 'latin1'));
      yield endRecords(directory.length, start, position);
    },
  };
}
