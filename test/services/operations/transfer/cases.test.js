import { execFileSync } from 'node:child_process';
import { chmodSync, linkSync, readdirSync, rmSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { AWKWARD_NAMES } from '../../../support/files.js';
import { createSandbox } from '../../../support/sandbox.js';
import { interceptCalls, systemError } from '../../../support/system-calls.js';
import { always, causes, manyFiles, setUpTransfers, treeAt } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';
import { runToEnd } from '../../../support/workspace.js';

const overwrite = { answers: always('overwrite') };

describe.each(['copy', 'move'])('%s', (verb) => {
  test.each(['d', 'd/inner', 'd/new', 'way', 'way/new'])(
    'a folder into itself, as %s, is refused',
    async (target) => {
      const tree = { 'd/a': 'alpha', 'd/inner/': '', way: { link: 'd/inner' } };
      const box = setUpTransfers(tree);
      expect(causes(await box[verb]('d', target))).toContain('into itself');
      expect(box.tree()).toEqual(tree);
    },
  );

  test.each([
    ['a', 'a'],
    ['a', '.'],
    ['a', 'hard'],
    ['a', 'soft'],
    ['soft', 'a'],
    ['a', 'here/a'],
  ])('a file onto itself, %s to %s, stays intact', async (source, target) => {
    const box = setUpTransfers({ a: 'alpha', soft: { link: 'a' }, here: { link: '.' } });
    linkSync(box.path('a'), box.path('hard'));
    const before = box.tree();
    expect((await box[verb](source, target, overwrite)).status).toBe('failed');
    expect(box.tree()).toEqual(before);
  });

  test('overwriting one name of a hard-linked file leaves the others', async () => {
    const box = setUpTransfers({ new: 'new', one: 'old' });
    linkSync(box.path('one'), box.path('two'));
    await box[verb]('new', 'one', overwrite);
    expect(box.tree()).toMatchObject({ one: 'new', two: 'old' });
  });

  test.each(['fills up', 'is cancelled'])(
    'a target that %s in mid-file keeps the old file and no part',
    async (trouble) => {
      const tree = { a: 'x'.repeat(9e6), 'far/a': 'old' };
      const box = setUpTransfers(tree);
      const task = createTask(await box.job('a', 'far', { move: verb === 'move' }), {
        ...UNATTENDED,
        ...always('overwrite'),
      });
      box.mountFar((call, proceed) => {
        if (call.name !== 'write' || call.args[3] === 0) return proceed();
        if (trouble === 'fills up') throw systemError('ENOSPC');
        task.cancel();
        return proceed();
      });
      task.start();
      await task.ended;
      expect(task.status).toBe(trouble === 'fills up' ? 'failed' : 'cancelled');
      expect(box.tree()).toEqual(tree);
    },
  );

  test('a source that vanishes after it was queued is reported, and the rest goes on', async () => {
    const box = setUpTransfers({ a: 'a', b: 'b', 'out/': '' });
    const job = await box.job(['a', 'b'], 'out', { move: verb === 'move' });
    rmSync(box.path('a'));
    expect((await runToEnd(job)).problems).toEqual([
      { location: box.path('a'), cause: expect.stringContaining('No such file') },
    ]);
    expect(box.tree('out')).toEqual({ b: 'b' });
  });

  test('broken and looping symlinks arrive as links', async () => {
    const tree = { 'd/broken': { link: 'nowhere' }, 'd/loop': { link: 'loop' }, 'd/up': { link: '..' } };
    const box = setUpTransfers({ ...tree, 'far/': '' });
    box.mountFar();
    expect((await box[verb]('d', 'far')).status).toBe('done');
    expect(box.tree('far')).toEqual(tree);
  });

  test('a FIFO is never opened', async () => {
    const box = setUpTransfers({ 'd/a': 'a', 'far/': '' });
    execFileSync('mkfifo', [box.path('d/pipe')]);
    const opened = [];
    box.mountFar((call, proceed) => {
      if (call.name === 'open') opened.push(basename(call.path));
      return proceed();
    });
    expect(causes(await box[verb]('d', 'far'))).toContain('never opened');
    expect(opened).not.toContain('pipe');
    expect(box.tree()).toMatchObject({ 'd/pipe': { special: true }, 'far/d/a': 'a' });
  });

  test.each([{}, manyFiles('d', 260)])('awkward names work, through a vault too', async (company) => {
    const tree = {
      ...company,
      ...Object.fromEntries(
        AWKWARD_NAMES.flatMap((name) => [
          [`d/${name}`, 'file'],
          [`d/in/${name}/${name}`, 'inner'],
        ]),
      ),
    };
    const box = setUpTransfers({ ...tree, 'far/': '', 'out/': '' });
    await makeVault(box.path('v.cdb'));
    box.mountFar();
    for (const [from, to] of [
      ['d', 'far'],
      ['far/d', 'v.cdb/'],
      ['v.cdb/d', 'out'],
    ])
      expect((await box[verb](from, to, { mode: 'unlink' })).problems).toEqual([]);
    expect(box.tree('out')).toEqual(tree);
  });

  test.each(['near', 'far'])('two entries of a result set with one name are asked about (%s)', async (to) => {
    const box = setUpTransfers({ 'one/a': 'first', 'two/a': 'second', 'three/a': 'third', [`${to}/`]: '' });
    box.mountFar();
    const asked = [];
    const choices = ['overwrite', 'rename'];
    const conflict = async (question) => ({ choice: choices[asked.push(question) - 1], forAll: true });
    await box[verb](await box.setOf('one/a', 'two/a', 'three/a'), to, { answers: { conflict } });
    expect(asked.map(({ source }) => source.location)).toEqual([box.path('two/a'), box.path('three/a')]);
    expect(box.tree(to)).toEqual({ a: 'first', 'a (2)': 'third' });
    expect(box.tree('two')).toEqual({ a: 'second' });
  });

  test('a source is not overwritten by another', async () => {
    const box = setUpTransfers({ 'in/a': 'first', 'out/a': 'second' });
    await box[verb](['in/a', 'out/a'], 'out', overwrite);
    expect(box.tree()).toEqual({ 'in/a': 'first', 'out/a': 'second' });
  });

  test('a vault does not go into itself, nor is it overwritten while open', async () => {
    const box = setUpTransfers({ 'd/a': 'alpha', way: { link: 'd' } });
    await makeVault(box.path('d/v.cdb'), { kept: 'kept' });
    const vault = await box.at('d/v.cdb/');
    for (const source of ['d/v.cdb', 'way/v.cdb'])
      expect(causes(await box[verb](source, vault))).toContain('into itself');
    expect((await box[verb]('d', vault)).status).toBe('failed');
    expect(causes(await box[verb]('d/a', 'd/v.cdb', overwrite))).toContain('is open');
    expect(await treeAt(vault)).toEqual(
      verb === 'copy' ? { kept: 'kept', 'd/a': 'alpha' } : { kept: 'kept' },
    );
  });
});

describe('on a file system that ignores case', () => {
  /** Looks each last name up without regard to case, and lets a rename to a file's own name do nothing. */
  function ignoreCase() {
    const stored = (path) => {
      const name = readdirSync(dirname(path)).find(
        (entry) => entry.toLowerCase() === basename(path).toLowerCase(),
      );
      return name ? `${dirname(path)}/${name}` : path;
    };
    interceptCalls(({ name, args, path }, proceed) => {
      if (!path.includes('/files/')) return proceed();
      if (name === 'rename' || name === 'link') return proceed(stored(path), stored(args[1]));
      return name === 'lstat' ? proceed(stored(path)) : proceed();
    });
  }

  test('a case-only rename keeps the content', async () => {
    const box = setUpTransfers({ readme: 'text' });
    ignoreCase();
    expect((await box.copy('readme', 'README', overwrite)).status).toBe('failed');
    expect((await box.move('readme', 'README', overwrite)).status).toBe('done');
    expect(box.tree()).toEqual({ README: 'text' });
  });

  test('a moved file is not overwritten by its twin', async () => {
    const box = setUpTransfers({ 'one/a': 'lower', 'two/A': 'upper', 'out/': '' });
    ignoreCase();
    await box.move(['one/a', 'two/A'], 'out', overwrite);
    expect(box.tree()).toEqual({ 'one/': '', 'out/a': 'lower', 'two/A': 'upper' });
  });
});

test('a read-only folder is copied with its content, by a user who is bound by modes', () => {
  const box = createSandbox({ ...manyFiles('d/in', 40), 'd/a': 'a' }, { unprivileged: true });
  for (const name of ['d/in', 'd']) chmodSync(box.path(name), 0o555);
  expect(box.run(['cp', 'd', 'e'])).toMatchObject({ status: 0, stderr: '' });
  expect(box.tree('e')).toEqual(box.tree('d'));
  expect(statSync(box.path('e/in')).mode & 0o777).toBe(0o555);
});
