import { createGunzip } from 'node:zlib';
import { codeOf, Failure, refusal } from '../../errors/failure.ts';
import { damaged } from '../archive/damage.ts';
import { pipeThrough } from '../archive/pipe-through.ts';
import { collect } from '../content.ts';
import type { Content, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { cutOff } from './entries.ts';
import { BLOCK_BYTES, isHeader } from './header.ts';

const CHUNK_BYTES = 256 * 1024;
const UNSUPPORTED: Record<string, RegExp> = {
  bzip2: /^BZh\d/,
  xz: /^\xfd7zXZ/,
  Zstandard: /^\x28\xb5\x2f\xfd/,
  'compress (.Z)': /^\x1f\x9d/,
};

/** By the first bytes, since browsers unpack a download and keep its name. */
export async function isGzipped(file: Place): Promise<boolean> {
  const head = await collect(file.device.read(file.path, { end: BLOCK_BYTES }));
  if (isHeader(head)) return false;
  const start = head.toString('latin1');
  const [name] = Object.entries(UNSUPPORTED).find(([, magic]) => magic.test(start)) ?? [];
  if (name)
    throw refusal(
      `This is compressed with ${name}, and Purser unpacks only gzip. Use tar.`,
      locationOf(file),
    );
  return start.startsWith('\x1f\x8b');
}

/** Unlike other damage, it casts doubt on all that was read before. */
export const isChecksumFailure = (error: unknown) => codeOf(error) === 'CHECKSUM';

export async function* gunzip({ device, path }: Place, location: string): Content {
  let length = 0;
  try {
    for await (const chunk of pipeThrough(device.read(path), createGunzip({ chunkSize: CHUNK_BYTES }))) {
      length += chunk.length;
      yield chunk;
    }
  } catch (error) {
    if (!(error instanceof Error) || !codeOf(error)?.startsWith('Z_')) throw error;
    if (codeOf(error) === 'Z_BUF_ERROR') throw cutOff(location);
    // Bytes after the end of a complete stream, which gzip ignores too.
    if (length > 0 && error.message.includes('header check')) return;
    if (!/(data|length) check/.test(error.message))
      throw damaged(location, 'Part of it cannot be decompressed');
    const { message } = damaged(location, 'Its checksum does not match, so any file from it may be wrong');
    throw new Failure('CHECKSUM', location, message);
  }
}
