import { expect, test } from 'vitest';
import { locationOf } from '../../../services/devices/place.ts';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';
import { openWorkspace } from '../../support/workspace.js';

test('a slash after a container enters it, and a folder of such a name stays a folder', async () => {
  const sandbox = createSandbox({ 'folder.cdb/a': '' });
  await makeVault(sandbox.path('safe.cdb'), { 'tax/a': '' });
  const workspace = openWorkspace();
  const resolve = (location) => workspace.resolve(`${sandbox.root}/${location}`);
  expect(await resolve('safe.cdb')).toEqual({ device: workspace.disk, path: sandbox.path('safe.cdb') });
  expect(await resolve('folder.cdb/')).toEqual({ device: workspace.disk, path: sandbox.path('folder.cdb') });
  expect((await resolve('safe.cdb/')).path).toBe('/');
  expect((await resolve('safe.cdb//tax/./a')).path).toBe('/tax/a');
  expect(locationOf(await resolve('safe.cdb/tax/../../x'))).toBe(sandbox.path('x'));
});

test('".." after a symlink names what it names for the kernel', async () => {
  const sandbox = createSandbox({ 'far/away/': '', link: { link: 'far/away' } });
  expect((await openWorkspace().resolve(`${sandbox.root}/link/../x`)).path).toBe(sandbox.path('far/x'));
});

test('a vault that is reached by two names is opened once', async () => {
  const sandbox = createSandbox({ 'alias.cdb': { link: 'safe.cdb' } });
  await makeVault(sandbox.path('safe.cdb'), {});
  const workspace = openWorkspace();
  const { device } = await workspace.resolve(`${sandbox.root}/safe.cdb/`);
  expect((await workspace.resolve(`${sandbox.root}/alias.cdb/`)).device).toBe(device);
});

test('an empty location is refused, and does not mean the working folder', async () => {
  await expect(openWorkspace().resolve('')).rejects.toThrow('empty');
});
