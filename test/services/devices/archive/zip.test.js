import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../../../services/base/errors/failure.ts';
import { buildZip, enter, noise, readPlace } from '../../../support/archives.js';

const TREE = { 'a/b.txt': 'beta', 'empty/': '', link: { link: 'a/b.txt' } };

test('listing reads only the directory', async () => {
  const zip = await enter('a.zip', buildZip({ one: noise(2_000_000), 'sub/two': noise(2_000_000, 2) }));
  await zip.device.list('/');
  await zip.device.list('/sub');
  expect(await zip.device.stat('/sub/two')).toMatchObject({ size: 2_000_000 });
  expect(zip.traffic.bytes).toBeLessThan(70_000);
});

test.each([
  ['a self-extractor before it', Buffer.concat([noise(5000), buildZip(TREE)])],
  ['junk after it', Buffer.concat([buildZip(TREE), noise(500)])],
  ['an end record in its comment', buildZip(TREE, `PK\x05\x06${'\0'.repeat(18)}`)],
])('opens with %s', async (_, bytes) => {
  expect(await readPlace(await enter('a.zip', bytes))).toEqual(TREE);
});

test('a backslash separates folders only in a zip from Windows', async () => {
  const zip = await enter('a.zip', buildZip([{ name: 'dos\\a', host: 0 }, { name: 'unix\\a' }]));
  expect(await readPlace(zip)).toEqual({ 'dos/a': '', 'unix\\a': '' });
});

test('describes an entry, and drops its set-user-ID bit', async () => {
  const zip = await enter('a.zip', buildZip([{ name: 'su', data: 'x', method: 0, mode: 0o104755 }]));
  expect(await zip.device.stat('/su')).toMatchObject({
    mode: 0o755,
    mtimeMs: new Date(2020, 0, 1).getTime(),
    details: [
      ['Compression', 'none (stored)'],
      ['Packed size', '1 byte'],
      ['CRC-32', '8cdc1683'],
    ],
  });
});

test.each([
  ['a wrong checksum', { crc: 1 }, 'checksum'],
  ['a wrong checksum, stored', { crc: 1, method: 0 }, 'checksum'],
  ['a wrong checksum, large', { crc: 1, data: noise(1_000_000) }, 'checksum'],
  ['more than declared', { size: 2 }, 'past its declared size of 2 bytes'],
  ['more than a declared nothing', { size: 0 }, 'past its declared size of 0 bytes'],
  ['less than declared', { size: 99 }, 'shorter than its declared size'],
  ['no header at its offset', { offset: 7 }, 'no header'],
  ['PPMd', { method: 98 }, 'compressed with PPMd'],
  ['an unknown method', { method: 77 }, 'compressed with method 77'],
  ['AES without its details', { flags: 1, method: 99 }, 'encrypted (WinZip AES)'],
  ['strong encryption', { flags: 0x41 }, 'encrypted (PKWARE strong encryption)'],
])('an entry with %s fails by name, and the others can be read', async (_, fault, message) => {
  const zip = await enter(
    'a.zip',
    buildZip([
      { name: 'bad', data: 'content', ...fault },
      { name: 'good', data: 'fine' },
    ]),
  );
  const { size } = await zip.device.stat('/bad');
  await expect(zip.textAt('/bad', { end: size || 1 })).rejects.toThrow(message);
  expect(await zip.textAt('/good')).toBe('fine');
});

test('a bomb stops at its declared size', async () => {
  const zip = await enter('a.zip', buildZip([{ name: 'bomb', data: Buffer.alloc(30e6), size: 500_000 }]));
  let received = 0;
  async function drain() {
    for await (const chunk of zip.device.read('/bomb')) received += chunk.length;
  }
  await expect(drain()).rejects.toThrow('past its declared size of 500,000 bytes');
  expect(received).toBeLessThanOrEqual(500_000);
});

test('entries cannot share their bytes', async () => {
  const twins = ['a', 'b', 'c'].map((name) => ({ name, data: 'same', offset: 0 }));
  const zip = await enter('a.zip', buildZip(twins));
  const results = await Promise.allSettled(twins.map(({ name }) => zip.textAt(`/${name}`)));
  expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
});

test.each([
  ['empty', '', 'not a zip archive'],
  ['text', 'hello '.repeat(100), 'not a zip archive'],
  ['cut off', buildZip(TREE).subarray(0, -30), 'cut off'],
  ['nested too deep', buildZip({ [`${'a/'.repeat(257)}b`]: '' }), 'nest over 256 deep'],
])('refuses a file that is %s', async (_, bytes, message) => {
  await expect(enter('a.zip', bytes)).rejects.toThrow(message);
});

test('with any byte changed, the content is right or the error is one of ours', async () => {
  const sound = buildZip({ name: 'some content, some content' });
  await fc.assert(
    fc.asyncProperty(fc.nat(sound.length - 1), fc.integer({ min: 1, max: 255 }), async (at, flip) => {
      const bytes = Buffer.from(sound);
      bytes[at] ^= flip;
      const result = await enter('a.zip', bytes)
        .then(readPlace)
        .catch((error) => error);
      if (result instanceof Error) expect(result).toBeInstanceOf(Failure);
      else
        for (const text of Object.values(result)) expect(['', 'some content, some content']).toContain(text);
    }),
    { numRuns: 50 },
  );
});

test('small entries that are read in several places at once cost one pass', async () => {
  const files = Array.from({ length: 400 }, (_, index) => noise(5000, index));
  const bytes = buildZip({ ...files });
  const zip = await enter('a.zip', bytes);
  const readFrom = async (first) => {
    for (let index = first; index < first + 100; index++)
      expect((await zip.bytesAt(`/${index}`)).equals(files[index])).toBe(true);
  };
  await Promise.all([0, 100, 200, 300].map(readFrom));
  expect(zip.traffic.bytes).toBeLessThan(1.3 * bytes.length);
});
