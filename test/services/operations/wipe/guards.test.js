// Each refusal alone, on a device whose facts are given. Nothing is wiped here.
import { rmSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { TRUSTED_TRAITS } from '../../../../services/devices/traits.ts';
import { describeSelf, lockFileOf } from '../../../../services/devices/vault/store/lock-file.ts';
import { guardOpenFiles, loadGuards } from '../../../../services/operations/wipe/guards.ts';
import { setUpWiping } from '../../../support/wiping.js';

const FOLDER = { kind: 'folder', fileSystem: 1 };

function setUp(more, openIn = () => []) {
  const device = {
    stat: async (path) => ({ identity: `id${path}` }),
    traits: async () => TRUSTED_TRAITS,
    ...more,
  };
  const workspace = { devices: () => openIn(device) };
  return { device, workspace, load: () => loadGuards(workspace, device) };
}

test.each([
  [true, 'a folder with another device number', '/d', { ...FOLDER, fileSystem: 2 }],
  [false, 'a file with another device number', '/d', { kind: 'file', fileSystem: 2 }],
  [true, 'a listed mount with the same number', '/mnt/bound', FOLDER],
  [false, 'any other folder', '/d', FOLDER],
])('it is %s that %s is a mount point', async (expected, _, path, stat) => {
  const guards = await setUp({ mountsUnder: async () => ['/mnt/bound'] }).load();
  expect(guards.isMountPoint({ path }, stat, FOLDER)).toBe(expected);
});

test('no file is plain that has the name of a mount or a vault, nor any while an archive is open', async () => {
  const guards = await setUp({ mountsUnder: async () => ['/etc/bound'] }).load();
  expect(['a', 'bound', 'a.CDB'].map(guards.isPlainFile)).toEqual([true, false, false]);
  const busy = await setUp({}, (device) => [
    { label: 'archive', container: { device, path: '/a.zip' } },
  ]).load();
  expect(busy.isPlainFile('a')).toBe(false);
});

test('an open result set, and an archive on another device, keep nothing from being wiped', async () => {
  const { workspace, device } = setUp({}, (here) => [
    { label: 'result set', references: {}, container: { device: here, path: '/a' } },
    { label: 'archive', container: { device: {}, path: '/a' } },
  ]);
  expect(await guardOpenFiles(workspace, device)).toBeUndefined();
});

describe('a home folder behind a symlink', () => {
  const home = { home: async () => '/home/me', realPath: async () => '/data/me' };

  test.each([
    ['by its real path', '/data/me', undefined, 'wipe your home'],
    ['through a second mount', '/mnt/me', 'id/data/me', 'wipe your home'],
    ['with the folder above it', '/data', 'id/data', 'holds your home'],
  ])('is refused %s', async (_, path, identity, words) => {
    const guards = await setUp(home).load();
    await expect(guards.checkStart({ path }, { ...FOLDER, identity }, true)).rejects.toThrow(words);
  });
});

test('a vault is refused for as long as a running writer has locked it', async () => {
  const { sandbox, workspace } = setUpWiping({ 'v.cdb': 'vault' });
  const path = sandbox.path('v.cdb');
  writeFileSync(lockFileOf(path), await describeSelf());
  const guards = await loadGuards(workspace, workspace.disk);
  const stat = await workspace.disk.stat(path);
  await expect(guards.checkClosed({ path }, stat)).rejects.toMatchObject({ code: 'EBUSY' });
  rmSync(lockFileOf(path));
  await expect(guards.checkClosed({ path }, stat)).resolves.toBeUndefined();
});

test.each([
  ['a file of another name', 'v.txt', 'file', true],
  ['a folder', 'v.cdb', 'folder', true],
  ['a file on another device', 'v.cdb', 'file', false],
])('%s is no vault, whatever lock lies beside it on the disk', async (_, name, kind, isOnDisk) => {
  const { sandbox, workspace } = setUpWiping({ [name]: 'text' });
  const path = sandbox.path(name);
  writeFileSync(lockFileOf(path), await describeSelf());
  const guards = await loadGuards(workspace, isOnDisk ? workspace.disk : setUp().device);
  await expect(guards.checkClosed({ path }, { kind })).resolves.toBeUndefined();
});

test('a device without a home folder is not asked about one', async () => {
  const asked = [];
  await setUp({ stat: async (path) => void asked.push(path) }).load();
  expect(asked).toEqual(['/']);
});
