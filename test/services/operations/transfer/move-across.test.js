import { appendFileSync, constants, readdirSync, rmSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { UNATTENDED } from '../../../../services/base/jobs/control.ts';
import { summarize } from '../../../../services/devices/jobs/summary.ts';
import { createTask } from '../../../../services/devices/jobs/task.ts';
import { systemError } from '../../../support/system-calls.js';
import { always, causes, failing, manyFiles, setUpTransfers } from '../../../support/transfer.js';
import { makeVault } from '../../../support/vault.js';
import { pretendMounts } from '../../../support/wiping.js';
import { runToEnd } from '../../../support/workspace.js';

describe('a move between file systems', () => {
  const TREE = { 'd/good/a': 'a', 'd/bad/b': 'b', 'd/bad/c': 'c', 'far/': '' };
  const opens = (name) => (call) => call.name === 'open' && call.path.endsWith(name);

  test('leaves an item that fails, with its folders, and a retry takes just that', async () => {
    const box = setUpTransfers(TREE);
    let isBroken = true;
    box.mountFar(failing('EIO', (call) => isBroken && opens('d/bad/b')(call)));
    const task = await box.move('d', 'far');
    expect(box.tree('d')).toEqual({ 'bad/b': 'b' });
    isBroken = false;
    box.write({ 'd/later': 'not asked for' });
    expect((await runToEnd(task.job.retry())).status).toBe('done');
    expect(box.tree()).toEqual({
      'd/later': 'not asked for',
      'far/d/good/a': 'a',
      'far/d/bad/b': 'b',
      'far/d/bad/c': 'c',
    });
  });

  test('that was taken for a rename asks once before it copies and wipes', async () => {
    const box = setUpTransfers({ a: 'a', b: 'b', 'far/': '' });
    box.mountFar();
    expect(causes(await box.move(['a', 'b'], 'far', { asksBeforeWiping: true }))).toContain('Retry to copy');
    expect(box.tree()).toEqual({ a: 'a', b: 'b', 'far/': '' });
    let asked = 0;
    const answers = { problem: async () => (++asked > 1 ? 'stop' : 'retry') };
    expect((await box.move(['a', 'b'], 'far', { asksBeforeWiping: true, answers })).status).toBe('done');
    expect(box.tree()).toEqual({ 'far/a': 'a', 'far/b': 'b' });
  });

  test('says that the copy has arrived when the original cannot be removed', async () => {
    const box = setUpTransfers({ a: 'a', 'far/': '' });
    box.mountFar(failing('EACCES', ({ name, path }) => name === 'rename' && path.startsWith('/proc/')));
    expect(causes(await box.move('a', 'far'))).toMatch(
      /copy has arrived in .*far, but the original could not be removed. Permission/,
    );
    expect(box.tree()).toEqual({ a: 'a', 'far/a': 'a' });
  });

  test('leaves an item that is skipped', async () => {
    const box = setUpTransfers({ ...TREE, 'far/d/bad/b': 'old' });
    box.mountFar();
    await box.move('d', 'far', { answers: always('skip') });
    expect(box.tree('d')).toEqual({ 'bad/b': 'b' });
  });

  test('ends after "skip all", with a list of what was skipped', async () => {
    const box = setUpTransfers(TREE);
    box.mountFar(failing('EACCES', (call) => opens('d/bad/b')(call) || opens('d/bad/c')(call)));
    let asked = 0;
    const task = await box.move('d', 'far', {
      answers: { problem: async () => (++asked > 1 ? 'stop' : 'skip-all') },
    });
    expect(task.status).toBe('failed');
    expect(task.problems.map(({ location }) => location).sort()).toEqual([
      box.path('d/bad/b'),
      box.path('d/bad/c'),
    ]);
  });

  test.each(['near', 'far'])(
    'takes once what a result set holds twice, or inside a folder (%s)',
    async (to) => {
      const box = setUpTransfers({ 'd/a': 'a', b: 'b', way: { link: '.' }, [`${to}/`]: '' });
      box.mountFar();
      expect((await box.move(await box.setOf('d/a', 'b', 'd', 'b', 'way/b'), to)).problems).toEqual([]);
      expect(box.tree()).toEqual({ way: { link: '.' }, [`${to}/d/a`]: 'a', [`${to}/b`]: 'b' });
    },
  );

  test('syncs the copy and every new folder before it touches the source', async () => {
    const box = setUpTransfers({ 'd/in/a': 'a', 'far/': '' });
    const synced = [];
    let syncedAtFirstTouch;
    box.mountFar((call, proceed) => {
      if (call.name === 'sync') synced.push(call.path);
      const isChange =
        ['rename', 'unlink', 'write'].includes(call.name) &&
        ![call.path, ...call.args].some((arg) => String(arg).includes('/far/'));
      if (isChange) syncedAtFirstTouch ??= [...synced];
      return proceed();
    });
    await box.move('d', 'far');
    expect(syncedAtFirstTouch).toEqual(
      expect.arrayContaining(['far/d/in/a', 'far/d/in', 'far/d', 'far'].map(box.path)),
    );
  });

  test.each([
    ['the sync fails', () => Promise.reject(systemError('EIO')), 'Input/output'],
    ['it changes after it was read', (box) => appendFileSync(box.path('a'), '!'), 'changed'],
    ['its copy vanishes', (box) => rmSync(box.path('far/a')), 'is gone'],
  ])('keeps the source when %s', async (_, interfere, cause) => {
    const box = setUpTransfers({ a: 'alpha', 'far/': '' });
    box.mountFar(async (call, proceed) => {
      if (call.name === 'sync' && call.path === box.path('far/a')) await interfere(box);
      return proceed();
    });
    expect(causes(await box.move('a', 'far'))).toContain(cause);
    expect(box.tree().a).toContain('alpha');
  });

  test('syncs a target folder that is reached through a symlink', async () => {
    const box = setUpTransfers({ a: 'alpha', 'far/real/': '', 'far/way': { link: 'real' } });
    box.mountFar(failing('EIO', ({ name, path }) => name === 'sync' && path === box.path('far/way')));
    expect(causes(await box.move('a', 'far/way'))).toContain('Input/output');
    expect(box.tree().a).toBe('alpha');
  });

  test('needs no right to read the folder above the target', async () => {
    const box = setUpTransfers({ a: 'alpha', 'far/home/me/': '' });
    box.mountFar(failing('EACCES', opens('far/home')));
    expect((await box.move('a', 'far/home/me')).problems).toEqual([]);
    expect(box.tree()).toEqual({ 'far/home/me/a': 'alpha' });
  });

  test('keeps the source where the target folder cannot be read, and so not synced', async () => {
    const box = setUpTransfers({ a: 'alpha', 'far/drop/': '' });
    box.mountFar(failing('EACCES', opens('far/drop')));
    expect((await box.move('a', 'far/drop')).status).toBe('failed');
    expect(box.tree().a).toBe('alpha');
  });

  test('trusts no sync after one has failed', async () => {
    const tree = manyFiles('d', 4000);
    const box = setUpTransfers({ ...tree, 'far/': '' });
    let syncs = 0;
    box.mountFar(failing('EIO', ({ name }) => name === 'sync' && syncs++ === 0));
    expect((await box.move('d', 'far', { mode: 'unlink' })).problems).toHaveLength(4000);
    expect(readdirSync(box.path('d'))).toHaveLength(4000);
  });

  test('refuses a file that is its own target through a second mount with other inode numbers', async () => {
    const box = setUpTransfers({ 'near/a': 'alpha', 'far/mount': { link: '../near' } });
    pretendMounts(['x / ext4', `x ${box.path('near')} fuse.sshfs`]);
    // As FUSE does for a while, the source goes on showing the attributes that it had.
    const cached = statSync(box.path('near/a'));
    box.mountFar(async ({ name, path }, proceed) => {
      if (name === 'realpath') return Buffer.from(path);
      if (name === 'lstat' && path === box.path('near/a')) return cached;
      const result = await proceed();
      if (name.endsWith('stat') && path.includes('/far/')) result.dev++;
      return result;
    });
    const task = await box.move('near/a', 'far/mount', { answers: always('overwrite') });
    expect(causes(task)).toContain('same file');
    expect(box.tree('near')).toEqual({ a: 'alpha' });
  });

  test.runIf(constants.O_DIRECT).each([
    ['past the cache', false],
    ['through the cache where nothing else is offered', true],
  ])('reads a copy back %s, and says so meanwhile', async (_, isRefused) => {
    const box = setUpTransfers({ a: 'x'.repeat(5e6 + 1), 'far/': '' });
    const task = createTask(await box.job('a', 'far', { move: true, verify: true }), UNATTENDED);
    const shown = [];
    box.mountFar(({ name, args }, proceed) => {
      if (name !== 'open' || !(args[1] & constants.O_DIRECT)) return proceed();
      shown.push(summarize(task));
      return isRefused ? Promise.reject(systemError('EINVAL')) : proceed();
    });
    task.start();
    await task.ended;
    expect([task.status, shown]).toEqual(['done', [expect.stringMatching(/verifying$/)]]);
  });

  test('keeps the source of a copy that reads back wrong', async () => {
    const box = setUpTransfers({ a: 'alpha', 'far/': '' });
    box.mountFar(({ name, path }, proceed) =>
      name === 'write' && path.includes('/far/') ? proceed(Buffer.from('ALPHA'), 0, 5, 0) : proceed(),
    );
    expect(causes(await box.move('a', 'far', { verify: true }))).toContain('reads back differently');
    expect(box.tree().a).toBe('alpha');
  });

  test('refuses a vault that is open, also inside a folder', async () => {
    const box = setUpTransfers({ 'd/': '', 'far/': '' });
    await makeVault(box.path('d/v.cdb'));
    await box.at('d/v.cdb/');
    for (const source of ['d', 'd/v.cdb'])
      expect(causes(await box.move(source, 'far'))).toContain('open vault');
    expect(box.tree('far')).toEqual({});
  });
});
