import { chmodSync, existsSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { startPurser } from '../../support/commander.js';
import { KEYS } from '../../support/pty.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';
import { createGate, hasEnded, until } from '../../support/wiping.js';

const TREE = { 'logs/old.gz': 'old', 'logs/new.gz': 'new', '-dash': 'd' };

describe('without a terminal', () => {
  test('needs --yes', () => {
    const sandbox = createSandbox(TREE);
    expect(sandbox.run(['wipe', 'logs'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('--yes'),
    });
    expect(sandbox.tree()).toEqual(TREE);
  });

  test('--dry-run lists what the same call then wipes', () => {
    const sandbox = createSandbox(TREE);
    utimesSync(sandbox.path('logs/old.gz'), 1, 1);
    const args = ['wipe', 'logs', '--name', '*.gz', '--older', '30d', '--mode', 'paranoid'];
    const preview = sandbox.run([...args, '--dry-run']);
    expect(preview).toMatchObject({ status: 0, stdout: `${sandbox.path('logs/old.gz')}\n` });
    expect(preview.stderr).toContain('1 file, 3B, mode schneier');
    expect([sandbox.tree(), existsSync(`${sandbox.home}/.local`)]).toEqual([TREE, false]);
    expect(sandbox.run([...args, '--yes'])).toMatchObject({ status: 0, stdout: '', stderr: '' });
    expect(sandbox.tree()).toEqual({ 'logs/new.gz': 'new', '-dash': 'd' });
  });

  test('reports what is missing and goes on; the mode none does not even look', () => {
    const sandbox = createSandbox(TREE);
    expect(sandbox.run(['wipe', '--mode', 'none', 'absent', 'logs']).status).toBe(0);
    const { status, stderr } = sandbox.run(['wipe', '--yes', '--', 'absent', '-dash']);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/absent: No such file/)]);
    expect(Object.keys(sandbox.tree()).sort()).toEqual(['logs/new.gz', 'logs/old.gz']);
  });

  test('refuses the home folder', () => {
    const sandbox = createSandbox();
    const { status, stdout, stderr } = sandbox.run(['wipe', '--dry-run', sandbox.home]);
    expect([status, stdout, stderr]).toEqual([1, '', expect.stringContaining('home folder')]);
  });

  test.each([
    [[]],
    [['logs', '--mode', 'dod']],
    [['logs', '--resume']],
    [['--free-space', '.', '--mode', 'unlink', '-n']],
  ])('%j is bad usage', (args) => expect(createSandbox(TREE).run(['wipe', '--yes', ...args]).status).toBe(2));

  test('a link named with a slash is removed, even one to a vault', async () => {
    const sandbox = createSandbox({ ...TREE, folder: { link: 'logs' }, 'link.cdb': { link: 'safe.cdb' } });
    await makeVault(sandbox.path('safe.cdb'), { a: 'alpha' });
    expect(sandbox.run(['wipe', '--yes', 'folder/', 'link.cdb/']).status).toBe(0);
    expect(sandbox.tree()).toEqual({ ...TREE, 'safe.cdb': expect.any(String) });
    expect(sandbox.run(['cat', 'safe.cdb/a']).stdout).toBe('alpha');
  });

  test('a playlist with a slash stands for its files, and without for itself', () => {
    const sandbox = createSandbox({ a: 'a', b: 'b', 'one.m3u': 'a\na\n', 'two.m3u': 'b\n' });
    expect(sandbox.run(['wipe', '--yes', 'one.m3u/', 'two.m3u'])).toMatchObject({ status: 0, stderr: '' });
    expect(Object.keys(sandbox.tree()).sort()).toEqual(['b', 'one.m3u']);
  });

  test("an owner's read-only files go, and a file in a folder that cannot be changed stays whole", () => {
    const sandbox = createSandbox(
      { 'cache/mod/a': 'a', 'cache/b': 'b', 'locked/c': 'c' },
      { unprivileged: true },
    );
    const modes = { 'cache/mod/a': 0o444, 'cache/b': 0, 'cache/mod': 0o555, locked: 0o555 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(sandbox.path(name), mode);
    for (const flags of [['cache'], ['--in-place']]) {
      const { status, stderr } = sandbox.run(['wipe', '--yes', 'locked/c', ...flags]);
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/^purser: \S+locked\/c: Permission denied.*\n$/),
      ]);
      expect(sandbox.tree()).toEqual({ 'locked/c': 'c' });
    }
  });
});

describe('on a terminal', () => {
  test('Enter alone does not confirm', async () => {
    const sandbox = createSandbox(TREE);
    const session = startPurser(sandbox, ['wipe', 'logs'], { columns: 200 });
    await session.waitFor(/2 files and 1 folder, 6B, mode fips.*cannot be undone/);
    session.send(KEYS.enter);
    expect([(await session.exited).exitCode, sandbox.tree()]).toEqual([1, TREE]);
  });

  test('a confirmed wipe outlives the terminal', async () => {
    const sandbox = createSandbox(TREE);
    const gate = createGate(sandbox);
    const session = startPurser(sandbox, ['wipe', 'logs'], { env: gate.env, columns: 200 });
    await session.waitFor('[y/N]');
    session.send('y', KEYS.enter);
    await gate.reached();
    session.child.destroy();
    gate.open();
    await until(() => hasEnded(session.child.pid));
    expect(sandbox.tree()).toEqual({ '-dash': 'd' });
  });
});
