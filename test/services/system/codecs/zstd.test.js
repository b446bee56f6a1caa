import * as zlib from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { NODE_HAS_ZSTD, unzstd, zstd } from '../../../../services/system/codecs/zstd.ts';
import { noise } from '../../../support/archives.js';
import { fuzz } from '../../../support/fuzz.js';

const TEXT = noise(1_000_000).toString('hex');
const SKIPPABLE = Buffer.from('502a4d1802000000ffff', 'hex');
const pack = (text) => collect(zstd(contentOf(text)));

async function unpack(...parts) {
  const chunks = [];
  let message;
  try {
    for await (const chunk of unzstd(contentOf(...parts), {})) chunks.push(chunk);
  } catch (error) {
    message = error.message;
  }
  return { text: Buffer.concat(chunks).toString(), message };
}

describe.runIf(NODE_HAS_ZSTD)("Node's zstd", () => {
  test('joins frames, and passes over those that are to be skipped', async () => {
    const frames = [SKIPPABLE, await pack(TEXT), await pack(''), zlib.zstdCompressSync('z'.repeat(300_000))];
    expect(await unpack(...frames)).toEqual({ text: TEXT + 'z'.repeat(300_000), message: undefined });
  });

  test.each([
    ['a cut', (packed) => packed.subarray(0, -200), /cut off/, TEXT.length - 131_072],
    ['a missing checksum', (packed) => packed.subarray(0, -4), /cut off/, TEXT.length],
    [
      'a wrong checksum',
      (packed) => packed.fill(0, packed.length - 4),
      /checksum does not match/,
      TEXT.length,
    ],
    ['bytes after the end', (packed) => Buffer.concat([packed, Buffer.from('junk')]), /damaged/, TEXT.length],
  ])('gives what precedes %s, and then an error', async (_, spoil, words, least) => {
    const { text, message } = await unpack(spoil(await pack(TEXT)));
    expect(message).toMatch(words);
    expect([TEXT.startsWith(text), text.length >= least]).toEqual([true, true]);
  });

  fuzz(
    'zstd frames',
    async () => [Buffer.concat([SKIPPABLE, await pack(TEXT.slice(0, 300)), await pack('z'.repeat(500))])],
    (bytes) => collect(unzstd(contentOf(bytes), {})),
  );
});
