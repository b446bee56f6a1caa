import { randomBytes } from 'node:crypto';
import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { copyCalls } from '../../../../services/system/native/copy-calls.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';

const CONTENT = randomBytes(34e6 + 1);
const disk = createDisk();

function startCopy({ onCount = () => {}, mayBlock } = {}) {
  const box = createSandbox({ large: CONTENT });
  const counts = [];
  const onBytes = async (count) => count > 0 && onCount(counts.push(count));
  const copied = disk.copy(box.path('large'), box.path('copy'), { willFlush: true, mayBlock, onBytes });
  return { box, copied, counts };
}

function failCall(calls, name, code, after = 0) {
  const real = calls[name];
  let count = 0;
  const spy = vi.spyOn(calls, name);
  onTestFinished(() => spy.mockRestore());
  return spy.mockImplementation((...args) =>
    count++ < after ? real(...args) : Promise.reject(systemError(code)),
  );
}

test.each([true, false])(
  'a large file is copied whole, and every byte is counted (may block: %s)',
  async (mayBlock) => {
    const { box, copied, counts } = startCopy({ mayBlock });
    await copied;
    expect(readFileSync(box.path('copy')).equals(CONTENT)).toBe(true);
    expect(counts.reduce((sum, count) => sum + count)).toBe(CONTENT.length);
  },
);

test('it can be stopped after a step, and leaves no part', async () => {
  const { box, copied } = startCopy({ onCount: () => AbortSignal.abort().throwIfAborted() });
  await expect(copied).rejects.toMatchObject({ name: 'AbortError' });
  expect(readdirSync(box.root)).toEqual(['large']);
});

test('a rename does not replace a file that appears at the last moment', async () => {
  const box = createSandbox({ a: 'ours' });
  interceptCalls(({ name }, proceed) => {
    if (name === 'rename' || name === 'link') writeFileSync(box.path('b'), 'theirs');
    return proceed();
  });
  await expect(disk.rename(box.path('a'), box.path('b'))).rejects.toMatchObject({ code: 'EEXIST' });
  expect(box.tree()).toEqual({ a: 'ours', b: 'theirs' });
});

test('a batch leaves out a file that has changed, and one whose name is taken', async () => {
  const box = createSandbox({ 'd/a': 'a', 'd/b': 'b', 'd/c': 'c', 'e/c': 'old' });
  const copies = [];
  for (const name of ['a', 'b', 'c']) {
    const path = box.path(`d/${name}`);
    copies.push({ from: { path, stat: await disk.stat(path) }, path: box.path(`e/${name}`) });
  }
  box.write({ 'd/b': 'longer' });
  expect([...(await disk.copyMany(copies))]).toEqual([copies[0]]);
  expect(box.tree('e')).toEqual({ a: 'a', c: 'old' });
  const read = await disk.readMany(copies.map(({ from }) => from));
  expect(read.map((data) => data && Buffer.from(data).toString())).toEqual(['a', undefined, 'c']);
});

describe.runIf(fileCalls())('with the addon', () => {
  test('each way of copying goes on where the one before gave up', async () => {
    failCall(fileCalls(), 'cloneFile', 'ENOTSUP');
    const ways = [
      failCall(fileCalls(), 'copyRange', 'EXDEV', 1),
      failCall(copyCalls(), 'sendRange', 'EINVAL', 2),
    ];
    const { box, copied } = startCopy();
    await copied;
    expect(readFileSync(box.path('copy')).equals(CONTENT)).toBe(true);
    expect(ways.map(({ mock }) => mock.calls.length)).toEqual([2, 3]);
  });

  test("the kernel's error fails the copy, and no other way is tried", async () => {
    failCall(fileCalls(), 'cloneFile', 'ENOTSUP');
    failCall(fileCalls(), 'copyRange', 'EIO', 1);
    const { box, copied } = startCopy();
    await expect(copied).rejects.toMatchObject({ code: 'EIO' });
    expect(readdirSync(box.root)).toEqual(['large']);
  });

  // Reading it would outlast the test.
  test('a sparse file of a terabyte is copied and verified', () => {
    const box = createSandbox({ sparse: 'start' });
    const file = openSync(box.path('sparse'), 'r+');
    writeSync(file, 'middle', 5e11 + 1);
    closeSync(file);
    truncateSync(box.path('sparse'), 1e12);
    expect(box.run(['cp', 'sparse', 'copy', '--verify'])).toMatchObject({ status: 0, stderr: '' });
    const { size, blocks } = statSync(box.path('copy'));
    expect([size, blocks < 1000]).toEqual([1e12, true]);
    const read = (start, end) => disk.read(box.path('copy'), { start, end })[Symbol.asyncIterator]().next();
    return expect(read(5e11, 5e11 + 8).then(({ value }) => value.toString())).resolves.toBe('\0middle\0');
  });
});
