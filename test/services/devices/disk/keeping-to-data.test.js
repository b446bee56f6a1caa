// An overwrite covers all of a file's data and none of its holes, whatever its file system tells.
import { open } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { dataRanges, endOfLastBlock, writePass } from '../../../../services/devices/disk/overwrite.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { systemError } from '../../../support/system-calls.js';

const [BLOCK, MIB] = [4096, 1024 * 1024];
const checkpoint = async () => {};
const pace = { pauseMs: 0, checkpoint, onBytes() {} };

/** The ranges of a file that begins with `content` and is a hole from there on. `told` replaces facts of it. */
async function rangesOf(content, { showsHoles = true, ...told } = {}) {
  const file = await open(createSandbox({ a: content }).path('a'), 'r+');
  onTestFinished(() => file.close());
  await file.truncate(MIB);
  return dataRanges(file, { ...(await file.stat()), ...told }, { showsHoles }, checkpoint);
}

/** A file whose writes all succeed. `writeBack` and `datasync` are what the two ways to the medium do. */
function fileWith({ writeBack, datasync }) {
  const spy = fileCalls() && vi.spyOn(fileCalls(), 'writeBack').mockImplementation(writeBack);
  onTestFinished(() => spy?.mockRestore());
  return { fd: -1, write: async (_bytes, _from, length) => ({ bytesWritten: length }), datasync };
}

const failingOnce = (code) => vi.fn().mockRejectedValueOnce(systemError(code)).mockResolvedValue();

test.each([20, 80])('a pass of %i MiB fails when a part does not reach the medium', async (length) => {
  const datasync = fileCalls() ? async () => {} : failingOnce('EIO');
  const file = fileWith({ writeBack: failingOnce('EIO'), datasync });
  await expect(writePass(file, [{ start: 0, end: length * MIB }], [0], pace)).rejects.toThrow('EIO');
});

test.each(['ENOSYS', 'EPERM'])(
  'a long pass is synced as it goes where a sandbox answers %s',
  async (code) => {
    const file = fileWith({ writeBack: failingOnce(code), datasync: failingOnce('EIO') });
    await expect(writePass(file, [{ start: 0, end: 20 * MIB }], [0], pace)).rejects.toThrow('EIO');
  },
);

test('a pass waits for a medium that falls behind', async () => {
  let [underWay, most] = [0, 0];
  async function slowly() {
    most = Math.max(most, ++underWay);
    await delay(30);
    underWay--;
  }
  const file = fileWith({ writeBack: slowly, datasync: slowly });
  await writePass(file, [{ start: 0, end: 80 * MIB }], [0], pace);
  expect(most).toBeOneOf([1, 2]);
  expect(underWay).toBe(0);
});

test('a pass fails when the medium takes no more', async () => {
  const file = {
    write: vi.fn().mockResolvedValueOnce({ bytesWritten: 0 }).mockResolvedValue({ bytesWritten: 1 }),
  };
  await expect(writePass(file, [{ start: 0, end: 1 }], [0], pace)).rejects.toMatchObject({ code: 'ENOSPC' });
});

test.each([
  [4 * BLOCK, 4 * BLOCK],
  [0, BLOCK],
])('with a block size of %i, a small file is overwritten up to %i', (blockBytes, end) => {
  expect(endOfLastBlock(1, 4 * BLOCK, blockBytes)).toBe(end);
});

test.each([
  [BLOCK, BLOCK],
  [512, 512],
  [0, BLOCK],
])('holes that the file system hides are found by reading, with a block size of %i', async (blksize, end) => {
  expect(await rangesOf('secret', { showsHoles: false, blocks: MIB / 512, blksize })).toEqual([
    { start: 0, end },
  ]);
});

test('a file whose blocks are all allocated is covered from end to end', async () => {
  expect(await rangesOf('secret', { blocks: MIB / 512 })).toEqual([{ start: 0, end: MIB }]);
});

describe.runIf(fileCalls())('with the addon', () => {
  function answerForHoles(answer) {
    const seekHole = vi.spyOn(fileCalls(), 'seekHole').mockResolvedValueOnce(answer);
    onTestFinished(() => seekHole.mockRestore());
  }

  test('a long pass covers the whole file even where the cache cannot be dropped', async () => {
    const dropCache = vi.spyOn(fileCalls(), 'dropCache').mockRejectedValue(systemError('ENOSYS'));
    onTestFinished(() => dropCache.mockRestore());
    const file = await open(createSandbox({ a: 'secret' }).path('a'), 'r+');
    onTestFinished(() => file.close());
    await writePass(file, [{ start: 0, end: 40 * MIB }], [7], pace);
    expect(dropCache).toHaveBeenCalled();
    expect((await file.readFile()).equals(Buffer.alloc(40 * MIB, 7))).toBe(true);
  });

  test('all that the file system calls data is covered, zeros too', async () => {
    expect(await rangesOf(Buffer.alloc(BLOCK))).toEqual([{ start: 0, end: BLOCK }]);
  });

  test.each([
    ['calls more data than it has allocated', MIB],
    ['gives a range without length', 0],
  ])('a file system that %s is not believed', async (_, hole) => {
    answerForHoles(hole);
    expect(await rangesOf('secret', { blksize: BLOCK })).toEqual([{ start: 0, end: BLOCK }]);
  });
});
