// The ways to take a free name, each alone: one hides the faults of the next.
import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  explainingName,
  renameAtomically,
  renameByLink,
  renamePath,
} from '../../../../services/devices/disk/rename.ts';
import { fileCalls } from '../../../../services/system/native/file-calls.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';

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
