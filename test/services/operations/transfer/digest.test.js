import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { digestOf, digestOfBytes, digestOfFile } from '../../../../services/operations/transfer/digest.ts';
import { createSandbox } from '../../../support/sandbox.js';

const BLOCK = 65536;
const near = fc
  .tuple(fc.nat(8), fc.integer({ min: -2, max: 2 }))
  .map(([blocks, off]) => Math.max(1, blocks * BLOCK + off));
const offsets = fc.oneof(near, fc.integer({ min: 1, max: 8 * BLOCK }));

test('a digest depends on the content, and not on its holes or chunks', async () => {
  const device = createDisk();
  const path = createSandbox().path('sparse');
  const check = async (size, marks, cut) => {
    const data = Buffer.alloc(size);
    const file = openSync(path, 'w');
    for (const at of marks.filter((at) => at < size)) writeSync(file, data.fill(1, at, at + 1), at, 1, at);
    ftruncateSync(file, size);
    closeSync(file);
    const digest = digestOfBytes(data);
    expect(await digestOf(contentOf(data.subarray(0, cut), data.subarray(cut)))).toBe(digest);
    for (const uncached of [false, true])
      expect(await digestOfFile({ device, path }, await device.stat(path), { uncached })).toBe(digest);

    expect(digestOfBytes(Buffer.concat([data, Buffer.alloc(1)]))).not.toBe(digest);
    data[cut % size] ^= 1;
    expect(digestOfBytes(data)).not.toBe(digest);
  };
  await fc.assert(fc.asyncProperty(offsets, fc.array(offsets, { maxLength: 4 }), offsets, check));
});

test('a block in another place makes another digest', () => {
  const withMarkAt = (at) => digestOfBytes(Buffer.alloc(3 * BLOCK).fill(1, at, at + 1));
  expect(withMarkAt(0)).not.toBe(withMarkAt(BLOCK));
});
