import { expect, test } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { PASSWORD } from '../../../support/sandbox.js';
import { seededRandom } from '../../../support/simulated-disk.js';
import { fillDevice, simulateVault } from '../../../support/vault.js';
import { BLOCK, openBlock, readVault } from '../../../support/vault-reader.js';

const random = seededRandom(3);
const blocksOf = (bytes) =>
  Array.from({ length: bytes.length / BLOCK }, (_, at) => bytes.subarray(at * BLOCK, (at + 1) * BLOCK));

/** The plain form of each block of the file, in use or free, that one of these pages' keys opens. */
function openEverything(bytes, suite, pages) {
  if (suite === 5) return [bytes];
  return blocksOf(bytes).flatMap((block) =>
    pages.flatMap(({ secret }) =>
      [0, 1].flatMap((copy) => {
        try {
          return [openBlock(suite, block, secret, copy)];
        } catch {
          return [];
        }
      }),
    ),
  );
}

test.each(['aes-256-gcm', 'none'])(
  'after a wipe in %s, no page yields the name or the key',
  async (cipher) => {
    // It sorts first, so that it is also the key of a branch.
    const name = '!secret name';
    const { device, file } = await simulateVault({ [name]: 'secret content' }, { cipher });
    const inspect = () => readVault(Buffer.from(file.bytes()), { password: PASSWORD });
    const pages = [...inspect().pages];
    await fillDevice(
      device,
      Object.fromEntries(Array.from({ length: 16 }, (_, at) => [`${at}`.padEnd(250, 'x'), ''])),
    );
    const { entries, suite, pages: later } = inspect();
    pages.push(...later);
    const leaks = (secrets) =>
      openEverything(file.bytes(), suite, secrets).filter(
        (page) => page.includes(name) || page.includes(entries[name].key),
      );
    expect(leaks(later.filter(({ kind }) => kind === 1))).toHaveLength(cipher === 'none' ? 1 : 4);

    await device.destroy(`/${name}`, { mode: 'unlink' });
    await device.flush([]);
    const [one, other] = inspect().roots;
    expect(one).toEqual(other);
    // Not even the keys of the earlier pages, which the master key no longer leads to, find anything.
    expect(leaks([...pages, ...inspect().pages].filter(({ kind }) => kind === 1))).toEqual([]);
  },
);

test.each([
  ['unlink', 5000, []],
  ['simple', 5000, ['random']],
  ['fips', 5000, [0xff, 0, 'random']],
  ['fips', 9_000_000, [0xff, 0, 'random']],
])(
  '%s overwrites the chunks of %d bytes with %j, after the commit and with a sync each',
  async (mode, size, expected) => {
    let watch = () => {};
    const tree = { before: 'stays', 'file.jpg': random.bytes(size), after: 'stays too' };
    const { device, file } = await simulateVault(tree, { onEvent: (event) => watch(event) });
    const { chunks } = readVault(file.bytes(), { password: PASSWORD }).entries['file.jpg'];
    const stored = () =>
      Buffer.concat(chunks.map(({ offset, length }) => file.bytes().subarray(offset, offset + length)));
    const passes = [];
    let last = stored();
    watch = ({ type }) => {
      if (type !== 'sync' || stored().equals(last)) return;
      last = stored();
      passes.push(last.equals(Buffer.alloc(last.length, last[0])) ? last[0] : 'random');
      expect(Object.keys(readVault(file.afterPowerCut(random), { password: PASSWORD }).entries)).toEqual([
        'after',
        'before',
      ]);
    };
    let reported = 0;
    await device.destroy('/file.jpg', { mode, onBytes: (count) => (reported += count) });
    await device.flush([]);
    expect(passes).toEqual(expected);
    expect(reported).toBeCloseTo(size * expected.length, -2);
  },
);

test('space is not reused before its passes are done', async () => {
  const { device, file } = await simulateVault({ 'old.jpg': random.bytes(400_000) });
  const content = random.bytes(400_000);
  await device.destroy('/old.jpg', { mode: 'fips' });
  await Promise.all([device.flush([]), device.write('/new.jpg', contentOf(content))]);
  await device.close();
  expect(readVault(file.bytes(), { password: PASSWORD }).entries['new.jpg'].data.equals(content)).toBe(true);
});

test('the mode none touches nothing, and the top folder stays', async () => {
  const { device } = await simulateVault({ file: '' });
  await device.destroy('/file', { mode: 'none' });
  await device.destroy('/absent', { mode: 'none' });
  await device.destroy('/file', { mode: 'unlink' });
  await expect(device.destroy('/', { mode: 'unlink' })).rejects.toThrow('top folder');
});
