// What another program does between the last check and the call that destroys or replaces.
import { existsSync, linkSync, renameSync, rmSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { createDisk } from '../../../../services/devices/disk/disk.ts';
import { createDiskEraser } from '../../../../services/devices/disk/eraser.ts';
import { openEraser } from '../../../../services/devices/eraser.ts';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { manyFiles } from '../../../support/transfer.js';

const disk = createDisk();
const nothing = async () => {};
const OPTIONS = { mode: 'simple', pauseMs: 0, checkpoint: nothing, onBegin: nothing, onBytes() {} };

// From 32 files on, the addon takes the batch.
describe.each([1, 40])('of %i files that were checked', (count) => {
  async function setUp() {
    const box = createSandbox({ ...manyFiles('d', count), stranger: 'precious' });
    const eraser = createDiskEraser(TRUSTED_TRAITS);
    const folder = await eraser.openFolder(box.path('d'), (await disk.stat(box.path('d'))).identity, false);
    onTestFinished(() => folder.close());
    const named = Array.from({ length: count }, (_, index) => ({ folder, name: `f${index}` }));
    const stats = await eraser.stat(named);
    const entries = named.map((entry, index) => ({ ...entry, stat: stats[index] }));
    return { ...box, erase: (options) => eraser.erase(entries, { ...OPTIONS, ...options }) };
  }

  test('one that was swapped is not overwritten', async () => {
    const box = await setUp();
    renameSync(box.path('stranger'), box.path('d/f0'));
    expect((await box.erase())[0]).toBeInstanceOf(Error);
    expect(box.tree()).toEqual({ 'd/f0': 'precious' });
  });

  test('a file that takes the name of one while that is overwritten is not removed', async () => {
    const box = await setUp();
    const onBegin = async () =>
      existsSync(box.path('stranger')) && renameSync(box.path('stranger'), box.path('d/f0'));
    expect((await box.erase({ onBegin }))[0]).toBeInstanceOf(Error);
    expect(box.tree()).toEqual({ 'd/f0': 'precious' });
  });

  test('one that got a second name only loses the first', async () => {
    const box = await setUp();
    linkSync(box.path('d/f0'), box.path('kept'));
    expect((await box.erase())[0]).toBe('linked');
    expect(box.tree()).toEqual({ 'd/': '', kept: 'text 0', stranger: 'precious' });
  });
});

test.each([
  ["the disk's eraser", disk],
  ['the general eraser', { ...disk, eraser: undefined }],
])('%s opens no folder but the chosen one', async (_, device) => {
  const box = createSandbox({ 'chosen/': '', 'other/': '', file: '' });
  const eraser = await openEraser(device, TRUSTED_TRAITS);
  const identityOf = async (name) => (await disk.stat(box.path(name))).identity;
  await expect(eraser.openFolder(box.path('other'), await identityOf('chosen'), false)).rejects.toThrow();
  await expect(eraser.openFolder(box.path('file'), await identityOf('file'), false)).rejects.toThrow();
});

describe.each([
  ['links', []],
  ['no links', ['link']],
])('on a file system with %s', (_, refused) => {
  function setUp(tree) {
    interceptCalls(({ name }, proceed) =>
      refused.includes(name) ? Promise.reject(systemError('EPERM')) : proceed(),
    );
    return createSandbox(tree);
  }

  test('a file that appears during a write is not replaced', async () => {
    const box = setUp();
    async function* content() {
      yield Buffer.from('ours');
      box.write({ a: 'theirs' });
    }
    await expect(disk.write(box.path('a'), content())).rejects.toMatchObject({ code: 'EEXIST' });
    expect(box.tree()).toEqual({ a: 'theirs' });
  });

  test('a rename replaces neither a file nor another spelling that is a file of its own', async () => {
    const box = setUp({ a: 'a', b: 'b', A: 'A', 'd/a': 'inside' });
    const before = box.tree();
    for (const name of ['b', 'A', 'd/a'])
      await expect(disk.rename(box.path('a'), box.path(name))).rejects.toMatchObject({ code: 'EEXIST' });
    expect(box.tree()).toEqual(before);
  });
});

test('a file is not replaced by one that could not be synced', async () => {
  const box = createSandbox({ a: 'old' });
  interceptCalls(({ name }, proceed) => (name === 'sync' ? Promise.reject(systemError('EIO')) : proceed()));
  await expect(
    disk.write(box.path('a'), contentOf(Buffer.from('new')), { overwrite: true }),
  ).rejects.toThrow();
  expect(box.tree()).toEqual({ a: 'old' });
});

test.each([
  ['d', 'EINVAL', true],
  ['d', 'EIO', false],
  ['d/a', 'EINVAL', false],
])('when the sync of %s meets %s, a flush succeeds: %s', async (failing, code, succeeds) => {
  const box = createSandbox({ 'd/a': 'a', 'd/gone': '' });
  rmSync(box.path('d/gone'));
  interceptCalls(({ name, path }, proceed) =>
    name === 'sync' && path === box.path(failing) ? Promise.reject(systemError(code)) : proceed(),
  );
  const [{ status }] = await Promise.allSettled([disk.flush(['d/a', 'd/gone'].map(box.path))]);
  expect(status === 'fulfilled').toBe(succeeds);
});

test('a file that cannot be destroyed is reported, and the mode "none" destroys nothing', async () => {
  const box = createSandbox({ 'd/a': 'a' });
  await expect(disk.destroy(box.path('d'), { mode: 'simple' })).rejects.toMatchObject({ code: 'ENOTEMPTY' });
  await disk.destroy(box.path('d/a'), { mode: 'none' });
  expect(box.tree()).toEqual({ 'd/a': 'a' });
});
