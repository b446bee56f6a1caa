// Judging a listing, on a device whose folders are given. Nothing is wiped here.
import { expect, test, vi } from 'vitest';
import { select } from '../../../../services/operations/wipe/select.ts';
import { collectSooner } from '../../../../services/system/tune-v8.ts';

vi.mock('../../../../services/system/tune-v8.ts');

const [FILE, FOLDER] = [
  { kind: 'file', size: 1, mtimeMs: 1 },
  { kind: 'folder', size: 0, mtimeMs: 1 },
];

/** Each start is a folder with that many files, or a file if the number is missing. None has a parent. */
async function selectFrom(counts) {
  const contentOf = (path) => ({
    entries: Array.from({ length: counts[path] }, (_, at) => ({ name: `${at}`, kind: 'file', stat: FILE })),
    unwanted: 0,
    errors: [],
  });
  const read = async (paths) => paths.map(contentOf);
  const device = { handle: '', walk: async () => ({ foldersPerRead: 1, readsAtOnce: 1, read, close() {} }) };
  const starts = Object.entries(counts).map(([path, count]) => ({
    place: { device, path },
    stat: count === undefined ? FILE : FOLDER,
  }));
  const seen = { taken: 0, lockChecks: 0 };
  const guards = {
    isPlainFile: () => true,
    isMountPoint: () => false,
    checkClosed: async () => seen.lockChecks++,
  };
  await select(device, starts, {
    guards,
    byRules: false,
    take: () => seen.taken++,
    leave: expect.unreachable,
    onSeen() {},
  });
  return seen;
}

test('a start without a parent stays, even if it is a file', async () => {
  expect((await selectFrom({ '/file': undefined })).taken).toBe(0);
});

test('plain files are taken without looking for a lock on each', async () => {
  expect(await selectFrom({ '/d': 3 })).toEqual({ taken: 3, lockChecks: 0 });
});

test.each([
  [0, { '/a': 1 }],
  [1, { '/a': 15_000, '/b': 15_000, '/c': 1 }],
])('garbage collection is hastened %i times for %j', async (times, counts) => {
  collectSooner.mockClear();
  await selectFrom(counts);
  expect(collectSooner).toHaveBeenCalledTimes(times);
});
