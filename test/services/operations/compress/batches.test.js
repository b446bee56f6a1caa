import { expect, test } from 'vitest';
import { batchesOf } from '../../../../services/operations/compress/batches.ts';

const MIB = 1024 * 1024;

test.each([
  ['1001 small files', Array(1001).fill(1), [1000, 1]],
  ['files of 30 MiB', Array(3).fill(30 * MIB), [2, 1]],
  ['files that are larger than a batch', [65 * MIB, 65 * MIB], [1, 1]],
])('space comes back in between %s', (_, sizes, lengths) => {
  const batches = batchesOf(sizes.map((size) => ({ entry: { size } })));
  expect(Array.from(batches, ({ length }) => length)).toEqual(lengths);
});
