import { expect, test } from 'vitest';
import { sortEntries } from '../../../app/state/sort.ts';

const ENTRIES = [
  { name: 'b10.txt', kind: 'file', size: 1, mtimeMs: 3 },
  { name: 'z', kind: 'folder', size: 0, mtimeMs: 0 },
  { name: 'B9.zip', kind: 'file', size: 3, mtimeMs: 1 },
  { name: 'c.avi', kind: 'file', size: 2, mtimeMs: 2 },
];

test.each([
  ['name', false, 'z B9.zip b10.txt c.avi'],
  ['name', true, 'z c.avi b10.txt B9.zip'],
  ['extension', false, 'z c.avi b10.txt B9.zip'],
  ['size', false, 'z B9.zip c.avi b10.txt'],
  ['time', false, 'z b10.txt c.avi B9.zip'],
])('by %s, reversed %s: %s', async (by, reverse, expected) => {
  const sorted = await sortEntries(ENTRIES, { by, reverse }, (entry) => entry);
  expect(sorted.map(({ name }) => name).join(' ')).toBe(expected);
});

test('a folder that is sorted in slices comes out whole and in order', async () => {
  const count = 70_001;
  const shuffled = Array.from({ length: count }, (_, index) => ({
    name: `${(index * 7919) % count}`,
    kind: 'file',
  }));
  const sorted = await sortEntries(shuffled, { by: 'name', reverse: false }, () => undefined);
  expect(sorted).toHaveLength(count);
  expect(sorted.findIndex(({ name }, index) => name !== `${index}`)).toBe(-1);
});
