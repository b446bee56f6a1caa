import { promisify } from 'node:util';
import { deflateRaw, deflateRawSync, inflateRaw, inflateRawSync } from 'node:zlib';
import { mediaTypeOf } from '../../../base/files/media-type.ts';
import type { Config } from '../../../system/config/config.ts';
import { damage } from '../format/damage.ts';

/** `try`: every chunk. `sample`: the chunks of each batch in which a sample shrinks. */
export type Compression = 'never' | 'try' | 'sample';

const TEXT = /^text\/|[/+](json|xml|yaml|toml|javascript|sql|x-sql|x-sh|rfc822|mbox)$/;
const MEDIA = /^(image|audio|video)\/|^font\/woff|\/(ogg|mp4|pdf)$/;
const ARCHIVE = /zip|compressed|[/-](xz|rar|zstd|tar)$|archive$|package$|openxmlformats|opendocument/;

const SAMPLE_BYTES = 2048;
// Below this, a trip to the thread pool costs more than the work.
const INLINE_BYTES = 16 * 1024;
const MIN_OUTPUT_BYTES = 64;

export function compressionFor(name: string, size: number | undefined, limits: Config['vault']): Compression {
  const type = mediaTypeOf(name) ?? '';
  if (TEXT.test(type)) return 'try';
  if (MEDIA.test(type) || ARCHIVE.test(type)) return 'never';
  if (size === undefined || size > limits.trial_max_bytes) return 'sample';
  return size < limits.trial_min_bytes ? 'never' : 'try';
}

const outputSize = (length: number) => Math.max(MIN_OUTPUT_BYTES, length + MIN_OUTPUT_BYTES);
// A window no larger than the input needs is quicker to set up.
const windowBitsFor = (length: number) => Math.max(10, Math.min(15, 33 - Math.clz32(length)));
const deflateOptions = ({ length }: Uint8Array) => ({
  level: 1,
  windowBits: windowBitsFor(length),
  memLevel: Math.min(8, windowBitsFor(length) - 7),
  chunkSize: outputSize(length),
});
const paysOff = (packed: Uint8Array, plain: Uint8Array) => packed.length < plain.length * 0.95;

function compressNow(plain: Uint8Array): Uint8Array | undefined {
  const packed = deflateRawSync(plain, deflateOptions(plain));
  return paysOff(packed, plain) ? packed : undefined;
}

const isWorthTrying = (chunk: Uint8Array, compression: Compression) =>
  compression === 'try' ||
  (compression === 'sample' && compressNow(chunk.subarray(-SAMPLE_BYTES)) !== undefined);

async function compress(plain: Uint8Array): Promise<Uint8Array | undefined> {
  if (plain.length < INLINE_BYTES) return compressNow(plain);
  const packed = await promisify(deflateRaw)(plain, deflateOptions(plain));
  return paysOff(packed, plain) ? packed : undefined;
}

/** For each chunk its compressed form, where that is worth having. */
export async function compressBatch(chunks: readonly Uint8Array[], compression: Compression) {
  const [first] = chunks;
  return first && isWorthTrying(first, compression) ? Promise.all(chunks.map(compress)) : [];
}

/** As `compressBatch`, on the calling thread, for files of one chunk each. */
export function compressEach(
  chunks: readonly (Uint8Array | undefined)[],
  compressions: readonly Compression[],
) {
  return chunks.map((chunk, at) =>
    chunk && isWorthTrying(chunk, compressions[at] ?? 'never') ? compressNow(chunk) : undefined,
  );
}

export async function decompress(packed: Uint8Array, length: number): Promise<Uint8Array> {
  const inflate = length < INLINE_BYTES ? inflateRawSync : promisify(inflateRaw);
  try {
    return await inflate(packed, { maxOutputLength: length, chunkSize: outputSize(length) });
  } catch {
    throw damage('a chunk cannot be decompressed');
  }
}
