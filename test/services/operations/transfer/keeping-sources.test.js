// A move has several checks in a row. Each case here is one that only a single check can see.
import { rmSync, statSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { causes, setUpTransfers } from '../../../support/transfer.js';
import { until } from '../../../support/wiping.js';

/** `afterCopying` runs once, when the copies are written and no source has been touched. */
function setUp(tree, afterCopying = () => {}, more = {}) {
  const box = setUpTransfers({ ...tree, 'server/': '' });
  let done;
  const flush = async () => {
    done ??= Promise.resolve(afterCopying(box));
    await done;
  };
  const device = box.workspace.add(minimalDevice(box.path('server'), { flush, ...more }));
  return { ...box, moveAway: (source, request) => box.move(source, { device, path: '/' }, request) };
}

test('a source stays that was rewritten with its old size and time', async () => {
  const box = setUp({ a: 'alpha' }, async ({ path }) => {
    const { ctimeMs } = statSync(path('a'));
    await until(() => Date.now() > ctimeMs + 20);
    writeFileSync(path('a'), 'ALPHA');
    utimesSync(path('a'), 1000, 1000);
  });
  utimesSync(box.path('a'), 1000, 1000);
  expect(causes(await box.moveAway('a'))).toContain('changed while it was moved');
  expect(box.tree()).toEqual({ a: 'ALPHA', 'server/a': 'alpha' });
});

test.each([{ kind: 'link' }, { size: 6 }, { mtimeMs: 1 }])(
  'a source stays whose file system shows no other change than %j',
  async (change) => {
    const box = setUp({ a: 'alpha' }, ({ workspace: { disk } }) => {
      const { stat } = disk;
      disk.stat = async (path, options) => ({
        ...(await stat(path, options)),
        ...(path.endsWith('/a') && change),
      });
    });
    expect(causes(await box.moveAway('a'))).toContain('changed while it was moved');
    expect(box.tree().a).toBe('alpha');
  },
);

function replaceByLink(path, target) {
  rmSync(path);
  symlinkSync(target, path);
}

test.each([
  ['is cut short', (copy) => truncateSync(copy, 2)],
  ['has become a link of the same size', (copy) => replaceByLink(copy, '12345')],
])('a source stays whose copy %s', async (_, damage) => {
  const box = setUp({ a: 'alpha' }, ({ path }) => damage(path('server/a')));
  expect(causes(await box.moveAway('a'))).toContain('gone or differs in size');
  expect(box.tree().a).toBe('alpha');
});

test('a link stays whose copy reads back with another target', async () => {
  const box = setUp({ a: { link: 'here' } }, ({ path }) => replaceByLink(path('server/a'), 'else'));
  expect(causes(await box.moveAway('a', { verify: true }))).toContain('reads back differently');
  expect(box.tree().a).toEqual({ link: 'here' });
});

test('a target that cannot confirm its writes takes a copy, but no source goes', async () => {
  const traits = async () => ({ ...TRUSTED_TRAITS, confirmsWrites: false });
  const box = setUp({ a: 'alpha' }, undefined, { traits });
  expect(causes(await box.moveAway('a'))).toContain('cannot confirm');
  expect(box.tree()).toEqual({ a: 'alpha', 'server/a': 'alpha' });
});

test('an empty folder stays when its copy cannot be synced', async () => {
  const box = setUp({ 'd/': '' }, () => Promise.reject(systemError('EIO')));
  expect(causes(await box.moveAway('d'))).toContain('Input/output');
  expect(box.tree()).toHaveProperty(['d/']);
});

test('the mode "none" leaves files and empty folders', async () => {
  const box = setUp({ 'd/a': 'alpha', 'd/e/': '' });
  expect((await box.moveAway('d', { mode: 'none' })).problems).toEqual([]);
  expect(box.tree('d')).toEqual({ a: 'alpha', 'e/': '' });
});

test('the removal of a source folder is synced', async () => {
  const flushed = [];
  const box = setUp({ 'd/a': 'alpha' });
  box.workspace.disk.flush = async (paths) => void flushed.push(...paths);
  await box.moveAway('d');
  expect([flushed, box.tree()]).toEqual([[box.path('d')], { 'server/d/a': 'alpha' }]);
});

test.each([
  ['ENOTEMPTY', 'done'],
  ['ENOENT', 'done'],
  ['EIO', 'failed'],
])('when removing a source folder meets %s, the move has the status "%s"', async (code, status) => {
  const box = setUp({ 'd/a': 'alpha' });
  box.workspace.disk.destroy = () => Promise.reject(systemError(code));
  expect((await box.moveAway('d')).status).toBe(status);
});

test.each([
  ['EIO', { a: 'alpha', 'server/a': 'alpha' }],
  ['EACCES', { 'server/a': 'alpha' }],
])("when syncing the target folder's own name meets %s, a move leaves %j", async (code, expected) => {
  const flush = async (paths) => {
    if (paths.includes('/')) throw systemError(code);
  };
  const box = setUp({ a: 'alpha' }, undefined, { flush });
  await box.moveAway('a');
  expect(box.tree()).toEqual(expected);
});

test('a source folder in which a file has appeared is not handed to the device to destroy', async () => {
  const box = setUp({ 'd/a': 'alpha' }, ({ write }) => write({ 'd/new': 'new' }));
  const destroyed = [];
  box.workspace.disk.destroy = async (path) => void destroyed.push(path);
  await box.moveAway('d');
  expect([destroyed, box.tree('d')]).toEqual([[], { new: 'new' }]);
});
