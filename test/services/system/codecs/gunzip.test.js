import { setImmediate } from 'node:timers/promises';
import { constants, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { gunzip } from '../../../../services/system/codecs/gunzip.ts';

const unfinished = (text) => gzipSync(text, { finishFlush: constants.Z_SYNC_FLUSH });
const BAD_BLOCK = Buffer.from([0x07, 1, 2, 3]);

/** A slow reader, so that the inflater has to hold output back. */
async function unpack(packed) {
  async function* readFrom(start = 0) {
    for (let at = start; at < packed.length; at += 65_536) yield packed.subarray(at, at + 65_536);
  }
  const chunks = [];
  let code;
  try {
    for await (const chunk of gunzip(readFrom, { location: 'file.gz' })) {
      chunks.push(chunk);
      for (let turn = 0; turn < 200 && chunk.length > 65_536; turn++) await setImmediate();
    }
  } catch (error) {
    code = error.code;
  }
  return { text: Buffer.concat(chunks).toString(), code };
}

describe.each([10, 600_000])('of %i lines', (count) => {
  const text = Array.from({ length: count }, (_, index) => `line ${index >> 4} of a log\n`).join('');
  test.each([
    ['trailing bytes', () => [gzipSync(text), Buffer.from('junk')], undefined],
    ['a wrong checksum', () => [gzipSync(text).subarray(0, -8), Buffer.alloc(8)], 'CHECKSUM'],
    ['a missing end', () => [unfinished(text)], 'DAMAGED'],
    ['bad data', () => [unfinished(text), BAD_BLOCK], 'DAMAGED'],
    [
      'bad data in a later member',
      () => [gzipSync(text.slice(0, 5)), unfinished(text.slice(5)), BAD_BLOCK],
      'DAMAGED',
    ],
  ])('none is lost to %s', async (_, parts, code) => {
    const got = await unpack(Buffer.concat(parts()));
    expect([got.text.length, got.text === text, got.code]).toEqual([text.length, true, code]);
  });
});
