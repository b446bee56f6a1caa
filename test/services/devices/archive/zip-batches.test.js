import { deflateRawSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { buildZip, noise } from '../../../support/archives.js';
import { setUpTransfers } from '../../../support/transfer.js';

const textOf = (index) => noise(index * 97, index).toString('hex');
const entries = (method) =>
  Array.from({ length: 60 }, (_, index) => ({
    name: `f${index}`,
    data: textOf(index),
    method: method(index),
  }));
const treeOf = (list) => Object.fromEntries(list.map(({ name, data }) => [name, data]));

test.each([
  ['deflated', () => 8],
  ['stored', () => 0],
  ['mixed', (index) => (index % 3 ? 8 : 0)],
])('many small %s entries come out whole', async (_, method) => {
  const box = setUpTransfers({ 'a.zip': buildZip(entries(method)), 'out/': '' });
  expect((await box.copy('a.zip/', 'out', { verify: true })).problems).toEqual([]);
  expect(box.tree('out')).toEqual(treeOf(entries(method)));
});

test.each([
  ['a wrong checksum', { crc: 1 }],
  ['a wrong checksum, stored', { crc: 1, method: 0 }],
  ['too small a size', { size: 3 }],
  ['too large a size', { size: 300 }],
  ['data that ends early', { packed: deflateRawSync('damaged entry').subarray(0, 5) }],
])('among many, an entry with %s is the only one that fails', async (_, damage) => {
  const sound = entries(() => 8);
  const zip = buildZip(sound.toSpliced(30, 0, { name: 'bad', data: 'damaged entry', ...damage }));
  const box = setUpTransfers({ 'a.zip': zip, 'out/': '' });
  const { problems } = await box.copy('a.zip/', 'out');
  expect(problems.map(({ location }) => location)).toEqual([box.path('a.zip/bad')]);
  expect(box.tree('out')).toEqual(treeOf(sound));
});
