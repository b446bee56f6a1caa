// The ways to take a free name, each alone: one hides the faults of the next.
import { linkSync, realpathSync, rmSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  explainingName,
  renameAtomically,
  renameByLink,
  renamePath,
} from '../../../../services/devices/disk/rename.ts';
import { makeLink, writeFile } from '../../../../services/devices/disk/write.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { pretendMounts } from '../../../support/wiping.js';

const failOn = (failing, code) =>
  interceptCalls(({ name }, proceed) => (name === failing ? Promise.reject(systemError(code)) : proceed()));

test('a link to a name that is taken is an error, not a reason to try a plain rename', async () => {
  const { path, tree } = createSandbox({ a: 'a', b: 'b' });
  await expect(renameByLink(path('a'), path('b'))).rejects.toMatchObject({ code: 'EEXIST' });
  expect(tree()).toEqual({ a: 'a', b: 'b' });
});

test('the new name stays when something else has removed the old one', async () => {
  const { path, tree } = createSandbox({ a: 'only copy' });
  interceptCalls(async ({ name }, proceed) => {
    await proceed();
    if (name === 'link') rmSync(path('a'));
  });
  expect([await renameByLink(path('a'), path('b')), tree()]).toEqual([true, { b: 'only copy' }]);
});

test.runIf(fileCalls())('the kernel may decline to rename without replacing, but not fail', async () => {
  const { path } = createSandbox({ a: 'a' });
  const stop = failOn('rename', 'EINVAL');
  expect(await renameAtomically(path('a'), path('b'))).toBe(false);
  stop();
  failOn('rename', 'EIO');
  await expect(renameAtomically(path('a'), path('b'))).rejects.toMatchObject({ code: 'EIO' });
});

test('a rename replaces a file only when it is told to', async () => {
  const { path, tree } = createSandbox({ 'd/a': 'new', 'D/a': 'old' });
  await expect(renamePath(path('d/a'), path('D/a'))).rejects.toMatchObject({ code: 'EEXIST' });
  await expect(renamePath(path('d/a'), path('d/a'))).rejects.toMatchObject({ code: 'EEXIST' });
  await renamePath(path('d/a'), path('D/a'), { overwrite: true });
  expect(tree()).toEqual({ 'd/': '', 'D/a': 'new' });
});

test.each([
  ['a:b', 'EINVAL', 'does not allow ":"'],
  ['a:b', 'EIO', 'EIO'],
  ['ab', 'EINVAL', 'EINVAL'],
])('when making %s meets %s, the error says %s', async (name, code, words) => {
  const { path } = createSandbox();
  await expect(explainingName(path(name), Promise.reject(systemError(code)))).rejects.toThrow(words);
});

test('a name that is taken is the one that the error names', async () => {
  const { path } = createSandbox({ a: 'a', b: 'b' });
  await expect(renamePath(path('a'), path('b'))).rejects.toMatchObject({
    code: 'EEXIST',
    location: path('b'),
  });
});

describe('where the kernel cannot rename without replacing', () => {
  /** Gives the sandbox, and the calls that are made in it. */
  function setUp(tree, type = 'ext4') {
    const box = createSandbox(tree);
    const calls = [];
    pretendMounts(['/dev/sda1 / ext4', `far:/files ${box.root} ${type}`]);
    interceptCalls(async ({ name, args }, proceed) => {
      calls.push([name, ...args.slice(0, name === 'lstat' ? 1 : 2)].join(' ').replaceAll(`${box.root}/`, ''));
      // On macOS, link() follows a symlink.
      return name === 'link' ? linkSync(realpathSync(args[0]), args[1]) : proceed();
    });
    if (fileCalls()) {
      const declining = vi.spyOn(fileCalls(), 'renameNoReplace').mockRejectedValue(systemError('EINVAL'));
      onTestFinished(() => declining.mockRestore());
    }
    return { ...box, calls };
  }

  test('a file takes its name by a link, with no look before it', async () => {
    const { path, tree, calls } = setUp({ a: 'alpha' });
    await renamePath(path('a'), path('b'));
    expect(tree()).toEqual({ b: 'alpha' });
    expect(calls).toContain('link a b');
    expect(calls).not.toContain('lstat b');
  });

  test('so does one whose new name differs only in case, and is free', async () => {
    const { path, tree, calls } = setUp({ a: 'alpha' });
    await renamePath(path('a'), path('A'));
    expect([tree(), calls.includes('link a A')]).toEqual([{ A: 'alpha' }, true]);
  });

  test('a symlink stays a symlink', async () => {
    const { path, tree } = setUp({ a: 'alpha', way: { link: 'a' } });
    await renamePath(path('way'), path('b'));
    expect(tree()).toEqual({ a: 'alpha', b: { link: 'a' } });
  });

  test('a file on a network mount is renamed, and not unlinked', async () => {
    const { path, tree, calls } = setUp({ a: 'alpha' }, 'nfs4');
    await renamePath(path('a'), path('b'));
    expect([tree(), calls.filter((call) => /^(rename|link|unlink)/.test(call))]).toEqual([
      { b: 'alpha' },
      ['rename a b'],
    ]);
  });
});

test('a write to a name that is taken fails before it reads its content', async () => {
  const { path, tree } = createSandbox({ a: 'old' });
  const content = { [Symbol.asyncIterator]: () => expect.unreachable() };
  await expect(writeFile(path('a'), content)).rejects.toMatchObject({ code: 'EEXIST' });
  expect(tree()).toEqual({ a: 'old' });
});

test.each([
  ['EPERM', 'cannot hold symbolic links'],
  ['EIO', 'EIO'],
])('when making a symlink meets %s, the error says %s', async (code, words) => {
  const { path } = createSandbox();
  failOn('symlink', code);
  await expect(makeLink(path('way'), 'a')).rejects.toThrow(words);
});
