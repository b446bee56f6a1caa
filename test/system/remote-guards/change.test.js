// Renaming, emptying, removing and syncing on a server, also when a call is repeated after a dropped link.
import { execFileSync } from 'node:child_process';
import { chmodSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import {
  flushOn,
  makeFolderOn,
  removeOn,
  renameOn,
  setAttributesOn,
  truncateOn,
} from '../../../services/devices/remote/change.ts';
import { statOn } from '../../../services/devices/remote/inspect.ts';
import { failWith, pipedServer } from '../../support/piped-server.js';

const outcomeOf = (call) =>
  call.then(
    () => 'done',
    ({ code }) => code,
  );
const rename = (box, from, to, options) =>
  outcomeOf(renameOn(box.sftp, box.path(from), box.path(to), { isRepeat: false, ...options }));

describe('a rename', () => {
  test.each([
    ['is done if only the new name exists', true, { b: 'beta' }, 'done'],
    ['is not done if both names exist', true, { a: 'alpha', b: 'beta' }, 'EEXIST'],
    ['is not done if neither exists', true, {}, 'ENOENT'],
    ['is never taken for done at the first try', false, { b: 'beta' }, 'EEXIST'],
  ])('that may have had its effect %s', async (_, isRepeat, tree, outcome) => {
    const box = await pipedServer(tree);
    expect([await rename(box, 'a', 'b', { isRepeat }), box.tree()]).toEqual([outcome, tree]);
  });

  test('takes only a free name, even on a server whose rename replaces', async () => {
    const box = await pipedServer({ a: 'alpha', b: 'beta' });
    box.on('rename', (_proceed, from, to) => box.sftp.replace(from, to));
    expect([await rename(box, 'a', 'b'), await rename(box, 'a', 'c')]).toEqual(['EEXIST', 'done']);
    expect(box.tree()).toEqual({ b: 'beta', c: 'alpha' });
  });

  test('replaces in one step where the server can', async () => {
    const box = await pipedServer({ a: 'alpha', b: 'beta' });
    await rename(box, 'a', 'b', { overwrite: true });
    expect([box.tree(), box.called('rename', 'replace', 'remove')]).toEqual([{ b: 'alpha' }, ['replace']]);
  });

  test.each([
    ['replaces a file', { a: 'alpha', b: 'beta' }, 'done', { b: 'alpha' }],
    ['takes a free name', { a: 'alpha' }, 'done', { b: 'alpha' }],
    ['leaves a folder', { a: 'alpha', 'b/c': 'gamma' }, 'EISDIR', { a: 'alpha', 'b/c': 'gamma' }],
    ['puts no folder in the place of a file', { 'a/': '', b: 'beta' }, 'ENOTDIR', { 'a/': '', b: 'beta' }],
  ])('that may overwrite %s where the server has no such step', async (_, tree, outcome, after) => {
    const box = await pipedServer(tree, { lacks: ['posix-rename'] });
    expect([await rename(box, 'a', 'b', { overwrite: true }), box.tree()]).toEqual([outcome, after]);
  });

  test('that fails after it has set the old file aside puts that back', async () => {
    const box = await pipedServer({ a: 'alpha', b: 'beta' }, { lacks: ['posix-rename'] });
    box.on('rename', (proceed, from) => (from === box.path('a') ? failWith('EACCES')() : proceed()));
    expect(await rename(box, 'a', 'b', { overwrite: true })).toBe('EACCES');
    expect(box.tree()).toEqual({ a: 'alpha', b: 'beta' });
  });

  test.each([
    ['ESFTP', 'd/a', 'EXDEV'],
    ['ESFTP', 'b', 'ESFTP'],
    ['EACCES', 'd/a', 'EACCES'],
  ])('that meets %s on its way to %s fails with %s', async (code, to, outcome) => {
    const box = await pipedServer({ a: 'alpha', 'd/': '' });
    box.on('rename', failWith(code));
    expect(await rename(box, 'a', to)).toBe(outcome);
  });
});

test.each([
  ['a folder, on a repeat', 'd', true, 'done'],
  ['a folder', 'd', false, 'EEXIST'],
  ['a file, on a repeat', 'a', true, 'EEXIST'],
])('making a folder in the place of %s', async (_, name, isRepeat, outcome) => {
  const box = await pipedServer({ a: 'alpha', 'd/': '' });
  expect(await outcomeOf(makeFolderOn(box.sftp, box.path(name), {}, isRepeat))).toBe(outcome);
});

test('a new folder gets its mode whatever the umask, and its time', async () => {
  const box = await pipedServer({});
  await makeFolderOn(box.sftp, box.path('open'), { mode: 0o777 }, false);
  await makeFolderOn(box.sftp, box.path('old'), { mtimeMs: 5000 }, false);
  expect([statSync(box.path('open')).mode, statSync(box.path('old')).mtimeMs]).toEqual([0o40777, 5000]);
});

test.each([
  ['can', [], 'done'],
  ['cannot', ['lsetstat'], 'refused'],
])('a server that %s change a symlink itself never changes what it points to', async (_, lacks, outcome) => {
  const box = await pipedServer({ a: 'alpha', way: { link: 'a' } }, { lacks });
  const setTime = (name, mtimeMs) => setAttributesOn(box.sftp, box.path(name), { mtimeMs });
  await setTime('a', 5000);
  expect(
    await setTime('way', 9000).then(
      () => 'done',
      () => 'refused',
    ),
  ).toBe(outcome);
  expect(statSync(box.path('a')).mtimeMs).toBe(5000);
});

test('only the file that was looked at is emptied', async () => {
  const box = await pipedServer({ a: 'alpha', b: 'beta', 'd/': '' }, { hasShell: true });
  const empty = async (name, seen) =>
    truncateOn(box.connection, box.path(name), (await statOn(box.connection, box.path(seen))).identity);
  await expect(empty('b', 'a')).rejects.toThrow('taken its place');
  await expect(empty('d', 'd')).rejects.toThrow('taken its place');
  await empty('a', 'a');
  expect(box.tree()).toEqual({ a: '', b: 'beta', 'd/': '' });
});

test('a removal that fails blames the content of a folder only where that is the cause', async () => {
  const box = await pipedServer({ 'full/a': 'alpha', 'empty/': '', 'locked/full/a': 'alpha' });
  const remove = (name, isFolder) => outcomeOf(removeOn(box.sftp, box.path(name), isFolder));
  chmodSync(box.path('locked'), 0o555);
  expect(await remove('full', true)).toBe('ENOTEMPTY');
  expect(await remove('full', false)).toBe('ESFTP');
  expect(await remove('locked/full', true)).toBe('EACCES');
  box.on('removeFolder', failWith('ESFTP'));
  expect(await remove('empty', true)).toBe('ESFTP');
});

describe('a flush', () => {
  test('syncs files and their folder, and opens nothing else', async () => {
    const box = await pipedServer({ a: 'alpha', way: { link: 'nowhere' } });
    execFileSync('mkfifo', [box.path('pipe')]);
    const [names, synced] = [new Map(), []];
    box.on('open', async (proceed, path) => {
      const handle = await proceed();
      names.set(handle, basename(path));
      return handle;
    });
    box.on('sync', (proceed, handle) => proceed().then(() => synced.push(names.get(handle))));
    await flushOn(box.sftp, ['missing', 'way', 'a', 'pipe'].map(box.path));
    expect(synced.sort()).toEqual(['a', basename(box.root)]);
  });

  test('opens nothing on a server that cannot sync', async () => {
    const box = await pipedServer({ a: 'alpha' }, { lacks: ['fsync'] });
    await flushOn(box.sftp, [box.path('a')]);
    expect(box.called('open')).toEqual([]);
  });

  test.each([
    ['ENOTSUP', 'd', 'done'],
    ['ENOTSUP', 'a', 'ENOTSUP'],
    ['ESFTP', 'd', 'ESFTP'],
  ])('that meets %s for %s ends as %s', async (code, name, outcome) => {
    const box = await pipedServer({ a: 'alpha', 'd/': '' });
    box.on('sync', failWith(code));
    expect(await outcomeOf(flushOn(box.sftp, [box.path(name)]))).toBe(outcome);
  });
});
