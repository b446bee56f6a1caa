import { expect, test } from 'vitest';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import {
  claimName,
  decide,
  freeTwinPath,
  kindObstacle,
} from '../../../../services/operations/transfer/conflicts.ts';
import { systemError } from '../../../support/system-calls.js';

const [FILE, FOLDER] = [{ kind: 'file' }, { kind: 'folder' }];
const choosing = (choice) => ({ settleConflict: async () => choice, progress: {} });

test('"keep both" gives no name twice, also before the first is written', async () => {
  const device = { stat: () => Promise.reject(systemError('ENOENT')) };
  const reserved = new Set();
  const first = await freeTwinPath(device, '/to', 'a', reserved);
  expect(await freeTwinPath(device, '/to', 'a', reserved)).not.toBe(first);
});

test('only its own kind may take the place of a file or a folder', () => {
  expect([kindObstacle(FILE, FILE), kindObstacle(FOLDER, FOLDER)]).toEqual([undefined, undefined]);
  expect(kindObstacle(FILE, FOLDER)).toContain('cannot replace a folder');
  expect(kindObstacle(FOLDER, FILE)).toContain('cannot replace a file');
});

test.each([
  [1505, 1500, 10, 'skip'],
  [1505, 1500, 1, 'overwrite'],
  [1520, 1500, 2000, 'overwrite'],
  [3500, 2000, 2000, 'skip'],
])(
  '"newer" with %i ms against %i, kept to %i ms, decides to %s',
  async (from, to, timePrecisionMs, expected) => {
    const conflict = { source: { stat: { mtimeMs: from } }, target: { stat: { mtimeMs: to } } };
    const device = { traits: async () => ({ ...TRUSTED_TRAITS, timePrecisionMs }) };
    expect(await decide(choosing('newer'), conflict, { device, path: '/' })).toBe(expected);
  },
);

test('"newer" asks nothing of the target\'s device about a file that is not older', async () => {
  const conflict = { source: { stat: { mtimeMs: 1000 } }, target: { stat: { mtimeMs: 1000 } } };
  const device = { traits: () => Promise.reject(systemError('EIO')) };
  expect(await decide(choosing('newer'), conflict, { device, path: '/' })).toBe('skip');
});

test('"fail" leaves an older file, and reports it', async () => {
  const conflict = {
    source: { stat: { mtimeMs: 9000 } },
    target: { stat: { mtimeMs: 1500 }, location: '/a' },
  };
  const reported = [];
  expect(await decide(choosing('fail'), conflict, {}, ({ message }) => reported.push(message))).toBe('skip');
  expect(reported).toEqual([expect.stringContaining('/a already exists')]);
});

/** Moves `/from/a` to `/to`, where `existing` has the name. Every question is answered with "skip". */
function claim(entry, existing, options = {}) {
  const { isOurs = false, isSameFolder = false, path = '/from/a', move = true, isFar = false } = options;
  const device = { handle: '' };
  const target = {
    device,
    written: { isOurs: async () => isOurs },
    guards: { isSameFolder: async () => isSameFolder },
    earlierFolders: new Map(),
  };
  const source = { name: 'a', source: { device: isFar ? { handle: 'far:' } : device, path }, ...entry };
  const run = { request: { move }, control: choosing('skip') };
  return claimName(run, target, source, { path: '/to' }, { existing });
}

test.each([
  ['takes the place of a file of this job', FILE, true, '/to/a'],
  ['does not take that of an older file', FILE, false, undefined],
  ['does not take that of a folder', FOLDER, true, undefined],
])('unasked, a later entry of the same name %s', async (_, existing, isOurs, path) => {
  expect((await claim({ stat: FILE, supersedes: true }, existing, { isOurs }))?.path).toBe(path);
});

test('a folder is not moved onto itself through a second mount', async () => {
  await expect(claim({ stat: FOLDER }, FOLDER, { isSameFolder: true })).rejects.toThrow('already there');
});

test('a name that leads out of the target folder is refused', async () => {
  await expect(claim({ stat: FILE, name: '../a' }, undefined)).rejects.toThrow('cannot be a name');
});

test.each([
  ['a folder of the same identity', { ...FOLDER, identity: '1:7', hardLinks: 2 }, '/from/a'],
  ['a file of the same path, without an identity', FILE, '/to/a'],
])('%s is not moved onto itself', async (_, stat, path) => {
  await expect(claim({ stat }, stat, { path })).rejects.toThrow('already there');
});

test.each([
  ['with a folder', true, {}, FOLDER, {}],
  ['with a file', false, {}, FILE, {}],
  ['with a folder that this job has made', true, {}, FOLDER, { isOurs: true }],
  ['of a result set with an older folder', true, { referenced: true }, FOLDER, {}],
  ['of a result set with a namesake in the set', false, { referenced: true }, FOLDER, { isOurs: true }],
  ['that is copied with itself', false, {}, FOLDER, { move: false, path: '/to/a' }],
  [
    'that is copied with its second mount, where each file is judged,',
    true,
    {},
    FOLDER,
    { move: false, isSameFolder: true },
  ],
])('a folder %s merges unasked: %s', async (_, merges, entry, existing, options) => {
  expect((await claim({ stat: FOLDER, ...entry }, existing, options))?.existing === existing).toBe(merges);
});

test.each([
  ['of the same path on another device', FILE, { path: '/to/a', isFar: true }],
  ['that is another name of the source', { ...FILE, identity: '1:7', hardLinks: 2 }, {}],
  ['that has no identity, as the source has none', { ...FILE, hardLinks: 1 }, {}],
])('a file %s is a conflict, and not the source itself', async (_, stat, options) => {
  expect(await claim({ stat }, stat, options)).toBeUndefined();
});
