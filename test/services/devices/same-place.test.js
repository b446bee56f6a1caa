import { linkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { createDisk } from '../../../services/devices/disk/disk.ts';
import { createComparer, isRespelling, isSpellingOf } from '../../../services/devices/same-place.ts';
import { TRUSTED_TRAITS } from '../../../services/devices/traits.ts';
import { minimalDevice } from '../../support/minimal-device.js';
import { createSandbox } from '../../support/sandbox.js';
import { systemError } from '../../support/system-calls.js';

const disk = createDisk();

/** The top of a device that shows `folder`, and gives every entry `identity`. */
function viewOf(folder, handle, { aliases = 'unknown', identity, ...more } = {}) {
  const plain = minimalDevice(folder);
  const stat = async (path, options) => ({ ...(await plain.stat(path, options)), identity });
  const traits = async () => ({ ...TRUSTED_TRAITS, aliases });
  return { device: { ...plain, handle, stat, traits, ...more }, path: '/' };
}

test.each(['unknown', 'same-identity'])(
  'between devices with aliases "%s", a probe decides and identities do not',
  async (aliases) => {
    const box = createSandbox({ 'a/': '', 'b/': '' });
    const view = (name, handle, identity) => viewOf(box.path(name), handle, { aliases, identity });
    const { isSameFolder } = createComparer();
    expect(await isSameFolder(view('a', 'one:', '1'), view('a', 'two:', '2'))).toBe(true);
    expect(await isSameFolder(view('a', 'one:', '1'), view('b', 'three:', '1'))).toBe(false);
    expect(box.tree()).toEqual({ 'a/': '', 'b/': '' });
  },
);

test.each([
  ['unknown', 'same-identity'],
  ['same-identity', 'unknown'],
])('on one device, mounts with aliases "%s" and "%s" are probed', async (...kinds) => {
  const box = createSandbox({ 'a/': '', b: { link: 'a' }, 'c/': '' });
  const plain = minimalDevice(box.root);
  const device = {
    ...plain,
    stat: async (path, options) => ({ ...(await plain.stat(path, options)), fileSystem: path }),
    traits: async (path) => ({ ...TRUSTED_TRAITS, aliases: kinds[path === '/a' ? 0 : 1] }),
  };
  const isSame = (path) => createComparer().isSameFolder({ device, path: '/a' }, { device, path });
  expect([await isSame('/a'), await isSame('/b'), await isSame('/c'), await isSame('/gone')]).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test.each([
  ['put', 'EACCES', false],
  ['put', 'EROFS', false],
  ['put', 'EIO', 'EIO'],
  ['seen', 'EACCES', false],
  ['seen', 'ENAMETOOLONG', false],
  ['seen', 'EIO', 'EIO'],
])('a probe that cannot be %s for %s gives %s', async (step, code, answer) => {
  const box = createSandbox();
  const fail = () => Promise.reject(systemError(code));
  const one = viewOf(box.root, 'one:', step === 'put' ? { makeFolder: fail } : {});
  const other = viewOf(box.root, 'two:');
  const { stat } = other.device;
  other.device.stat = (path) => (path === '/' ? stat(path) : fail());
  expect(
    await createComparer()
      .isSameFolder(one, other)
      .catch((error) => error.code),
  ).toBe(answer);
  expect(box.tree()).toEqual({});
});

test('hard links, and spellings that are both listed, are entries of their own', async () => {
  const box = createSandbox({ a: 'a', A: 'A', 'd/a': 'inside' });
  linkSync(box.path('a'), box.path('b'));
  const at = (name) => ({ device: disk, path: box.path(name) });
  const { isSameEntry } = createComparer();
  const answers = await Promise.all(['a', 'A', 'b', 'd/a'].map((name) => isSameEntry(at('a'), at(name))));
  expect(answers).toEqual([true, false, false, false]);
  expect(await isSpellingOf(at('a'), box.path('c'))).toBe(false);
});

test('where identities can be trusted they decide, and nothing is written', async () => {
  const box = createSandbox({ 'a/': '', way: { link: 'a' }, 'b/': '' });
  const device = { ...disk, traits: async () => TRUSTED_TRAITS, makeFolder: vi.fn() };
  const isSame = (...names) =>
    createComparer().isSameFolder(...names.map((name) => ({ device, path: box.path(name) })));
  const answers = [isSame('a', 'way'), isSame('a', 'b'), isSame('a', 'gone'), isSame('gone', 'a')];
  expect(await Promise.all(answers)).toEqual([true, false, false, false]);
  expect(device.makeFolder).not.toHaveBeenCalled();
});

test.each([
  ['none', 'unknown'],
  ['unknown', 'none'],
])('between aliases "%s" and "%s", no probe is needed', async (own, other) => {
  const { root } = createSandbox();
  const views = [viewOf(root, 'one:', { aliases: own }), viewOf(root, 'two:', { aliases: other })];
  expect(await createComparer().isSameFolder(...views)).toBe(false);
});

test('entries of different names are told apart without a probe', async () => {
  const { root } = createSandbox({ a: 'a', b: 'b' });
  const makeFolder = () => Promise.reject(systemError('ENOSPC'));
  const one = { ...viewOf(root, 'one:', { makeFolder }), path: '/a' };
  expect(await createComparer().isSameEntry(one, { ...viewOf(root, 'two:'), path: '/b' })).toBe(false);
});

test.each([
  ['/d/A', true],
  ['/d/a', false],
  ['/d/b', false],
  ['/D/A', false],
])('where only "a" is listed, %s is another spelling of /d/a: %s', async (to, expected) => {
  expect(await isRespelling('/d/a', to, async () => ['a'])).toBe(expected);
});
