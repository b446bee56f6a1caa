// A move has several checks in a row. Each case here is one that only a single check can see.
import { rmSync, statSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cancellation } from '../../../../services/base/errors/failure.ts';
import { contentOf } from '../../../../services/base/files/content.ts';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { createFlusher } from '../../../../services/operations/transfer/make-durable.ts';
import { minimalDevice } from '../../../support/minimal-device.js';
import { systemError } from '../../../support/system-calls.js';
import { causes, setUpTransfers, treeAt } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';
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
  const onServer = (path) => ({ device, path });
  return { ...box, onServer, moveAway: (source, request) => box.move(source, onServer('/'), request) };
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

describe('a target that cannot confirm its writes', () => {
  const traits = async () => ({ ...TRUSTED_TRAITS, confirmsWrites: false });

  test('takes a copy, but a move to it is refused before anything is written', async () => {
    const box = setUp({ a: 'alpha' }, undefined, { traits });
    expect(causes(await box.move('a', box.onServer('/new'), { makeTarget: true }))).toContain(
      'cannot confirm',
    );
    expect(box.tree()).toEqual({ a: 'alpha', 'server/': '' });
    expect((await box.copy('a', box.onServer('/'), { verify: true })).problems).toEqual([]);
    expect(box.tree()).toEqual({ a: 'alpha', 'server/a': 'alpha' });
  });

  test('still renames, and merges folders', async () => {
    const box = setUp({ 'server/d/a': 'alpha', 'server/to/d/b': 'beta' }, undefined, { traits });
    expect((await box.move(box.onServer('/d'), box.onServer('/to'))).problems).toEqual([]);
    expect(box.tree('server')).toEqual({ 'to/d/a': 'alpha', 'to/d/b': 'beta' });
  });

  test.each(['a', 'empty/'])('keeps %s when a rename has turned into a copy', async (name) => {
    const rename = () => Promise.reject(systemError('EXDEV'));
    const box = setUp({ [`server/${name}`]: '', 'server/to/': '' }, undefined, { traits, rename });
    const task = await box.move(box.onServer(`/${name.replace('/', '')}`), box.onServer('/to'));
    expect(causes(task)).toContain('cannot confirm');
    expect(box.tree('server')).toEqual({ [name]: '', [`to/${name}`]: '' });
  });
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

test('the mode "none" does not mind a source that has changed since', async () => {
  const box = setUp({ a: 'alpha' }, ({ write }) => write({ a: 'longer by now' }));
  expect((await box.moveAway('a', { mode: 'none' })).problems).toEqual([]);
});

test('the mode "none" does remove a folder that renames have emptied', async () => {
  const box = setUpTransfers({ 'd/a': 'alpha', 'to/d/': '' });
  await box.move('d', 'to', { mode: 'none' });
  expect(box.tree()).toEqual({ 'to/d/a': 'alpha' });
});

test('a folder that rules have searched stays, though they took all that was in it', async () => {
  const box = setUp({ 'd/a': 'alpha' });
  await box.moveAway('d', { rules: { names: ['a'] } });
  expect(box.tree()).toEqual({ 'd/': '', 'server/d/a': 'alpha' });
});

test('a link goes though the target gives its copy another size', async () => {
  const box = setUp({ a: { link: 'there' } });
  const { device } = box.onServer('/');
  const { stat } = device;
  device.stat = async (...args) => ({ ...(await stat(...args)), size: 0 });
  expect((await box.moveAway('a')).problems).toEqual([]);
  expect(box.tree()).toEqual({ 'server/a': { link: 'there' } });
});

test.each([false, true])(
  'a folder moves into a new archive that lies in it, with verify: %s',
  async (verify) => {
    const box = setUpTransfers({ 'd/a': 'alpha' });
    expect((await box.move('d', 'd/all.zip/', { verify })).problems).toEqual([]);
    expect(Object.keys(box.tree())).toEqual(['d/all.zip']);
    expect(await treeAt(await box.at('d/all.zip/'))).toEqual({ 'd/a': 'alpha' });
  },
);

test('a new archive that cannot be finished ends the job with one problem, and leaves nothing', async () => {
  const box = setUpTransfers({ a: 'alpha', b: 'beta' });
  const archive = await box.at('all.zip/');
  archive.device.flush = () => Promise.reject(systemError('EIO'));
  expect((await box.move(['a', 'b'], archive)).problems).toHaveLength(1);
  expect(box.tree()).toEqual({ a: 'alpha', b: 'beta' });
});

test('each copy and each new folder is synced while its source is still there', async () => {
  const synced = [];
  const flush = async (paths) => void (box.tree()['d/a'] && synced.push(...paths));
  const box = setUp({ 'd/a': 'alpha' }, undefined, { flush });
  await box.moveAway('d');
  expect([synced.sort(), box.tree()]).toEqual([['/', '/d', '/d/a'], { 'server/d/a': 'alpha' }]);
});

test('no sync is trusted after one has failed', async () => {
  const errors = [systemError('EIO')];
  const device = { flush: async () => errors.length > 0 && Promise.reject(errors.pop()) };
  const kept = [];
  const run = { control: { progress: {} }, failures: { fail: (source) => kept.push(source) } };
  const makeDurable = createFlusher(run, { device, top: { path: '/' }, folders: [] });
  for (const source of ['first', 'second'])
    expect(await makeDurable([{ entry: { source }, path: `/${source}` }])).toBe(false);
  expect(kept).toEqual(['first', 'second']);
});

test.each(['the sync', 'the removal of a folder'])('cancelling during %s is no failure', async (step) => {
  const cancel = () => Promise.reject(cancellation());
  const box = setUp({ 'd/': '' }, step === 'the sync' ? cancel : undefined);
  box.workspace.disk.destroy = cancel;
  expect(await box.moveAway('d')).toMatchObject({ status: 'cancelled', problems: [] });
  expect(box.tree()).toHaveProperty(['d/']);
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

test('a source stays of which a new archive got only a part', async () => {
  const box = setUp({ 'server/a': 'alpha' }, undefined, { read: () => contentOf('al') });
  expect(causes(await box.move(box.onServer('/a'), 'all.zip/'))).toContain('differs in size');
  expect(box.tree('server')).toEqual({ a: 'alpha' });
});

test('reading a copy back leaves its vault open', async () => {
  const box = setUpTransfers({ a: 'alpha' });
  await makeVault(box.path('v.cdb'));
  const vault = await box.at('v.cdb/');
  expect((await box.move('a', vault, { verify: true })).problems).toEqual([]);
  expect(box.workspace.find(vault.device.handle)).toBe(vault.device);
});
