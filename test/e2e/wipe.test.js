import { linkSync, readdirSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { ALIAS, createGate, journalsOf, until } from '../support/wiping.js';

const SMALL = { columns: 80, rows: 24 };

test('shows totals, space and modes, takes y and never Enter, and keeps the choice for the run', async () => {
  const tree = { 'folder/a': 'a'.repeat(1 << 20), 'folder/b': 'b'.repeat(1 << 20), keep: 'k', next: 'n' };
  const sandbox = createSandbox(tree);
  linkSync(sandbox.path('folder/b'), sandbox.path('other'));
  const session = startPurser(sandbox, [], SMALL);
  await session.waitFor('keep');
  session.send(KEYS.f8);
  await session.waitFor('Wipe 2 files and 1 folder? A wipe cannot be undone.');
  expect(session.screen()).toMatch(
    /Frees 1\.0M\. Another 1\.0M[\s\S]*other hard links[\s\S]*folder\/ +2 files[\s\S]*Overwrite 3 times: a moment/,
  );
  expect(session.screen()).toContain(`In ${sandbox.root}/`);
  session.send('l');
  await session.waitFor(/folder\/a[\s\S]*folder\/b/);
  session.send(KEYS.enter, KEYS.enter, 'u');
  await session.waitFor('Remove without overwriting');
  session.send(KEYS.left);
  await session.waitFor('Overwrite 35 times');
  session.send(KEYS.right, KEYS.right);
  await session.waitFor('Overwrite once');
  expect(Object.keys(sandbox.tree('folder'))).toEqual(['a', 'b']);
  await session.confirm();
  await session.waitFor('Unlinked, not overwritten');
  session.send(KEYS.enter, KEYS.home, KEYS.down, KEYS.f8);
  await session.waitFor(/Wipe 1 file\?[\s\S]*Overwrite once/);
  await session.confirm();
  await session.waitFor('Done: Wipe 1 file (simple)');
  expect(Object.keys(sandbox.tree())).toEqual(['keep', 'other']);
});

test('the usage view shows a folder that is being wiped by its name, with what is left of it', async () => {
  const tree = { 'logs/small': 's'.repeat(3 << 20), 'logs/large': 'l'.repeat(5 << 20), keep: 'k' };
  const sandbox = createSandbox(tree);
  sandbox.configure('[wipe]\nmode = "simple"\npause_ms = 3000');
  const session = startPurser(sandbox, [], SMALL);
  await session.waitFor('keep');
  session.send('u');
  await session.waitFor('8.0M total');
  session.send('w');
  await session.waitFor('cannot be undone');
  await session.confirm();
  await session.waitFor(/wiping logs\/ +5\.0M[\s\S]*5\.0M total/);
  expect(session.screen()).not.toContain('.wipe-');
  await session.waitFor(/\dK total/);
});

test('wipes by rules after a preview, even with confirmations off', async () => {
  const sandbox = createSandbox({ 'logs/old.gz': 'o', 'logs/new.gz': 'n', 'logs/old.txt': 't' });
  sandbox.configure('confirm_irreversible = false');
  for (const name of ['logs/old.gz', 'logs/old.txt']) utimesSync(sandbox.path(name), 1, 1);
  const session = startPurser(sandbox, [], SMALL);
  await session.waitFor('logs');
  session.command('file.wipe-matching');
  await session.waitFor('Older than');
  session.send('*.gz', KEYS.down.repeat(6), '30d', KEYS.enter);
  await session.waitFor(/Wipe 1 file\?[\s\S]*logs\/old\.gz +1970-01-01 00:00/);
  await session.confirm();
  await session.waitFor('Done: Wipe');
  expect(sandbox.tree()).toEqual({ 'logs/new.gz': 'n', 'logs/old.txt': 't' });
});

test('with confirmations off, asks only about the last copy of a duplicate', async () => {
  const sandbox = createSandbox({ 'd/a': 'same', 'd/b': 'same' });
  sandbox.configure('confirm_irreversible = false');
  sandbox.run(['dupes', 'd', '--save', 'copies.xspf']);
  const session = startPurser(sandbox, ['copies.xspf/', 'd']);
  await session.waitFor('copies.xspf');
  session.send('w');
  await session.waitFor('Done: Wipe 1 file');
  session.send('w');
  await session.waitFor(/references[\s\S]*No copy will be left/);
  expect(Object.values(sandbox.tree('d'))).toEqual(['same']);
});

test('a second wipe takes its name at once, and quitting waits for both', async () => {
  const sandbox = createSandbox({ first: '1', second: '2', third: '3' });
  const gate = createGate(sandbox);
  const session = startPurser(sandbox, [], { env: gate.env });
  for (const name of ['first', 'second']) {
    await session.waitFor(name);
    session.send('w');
    await session.waitFor('cannot be undone');
    await session.confirm();
    await session.waitForGone(name);
  }
  expect(readdirSync(sandbox.root).filter((name) => ALIAS.test(name))).toHaveLength(2);
  session.send('q');
  await session.waitFor('Quitting when the jobs are done');
  gate.open();
  expect([(await session.exited).exitCode, sandbox.tree()]).toEqual([0, { third: '3' }]);
});

test('the next start finishes a wipe that was killed', async () => {
  const sandbox = createSandbox({ secret: 'text' });
  const gate = createGate(sandbox);
  const first = startPurser(sandbox, [], { env: gate.env });
  await first.waitFor('secret');
  first.send('w');
  await first.waitFor('cannot be undone');
  await first.confirm();
  await gate.reached();
  first.child.kill('SIGKILL');
  await first.exited;
  await startPurser(sandbox).waitFor('Finished wiping 1 file');
  await until(() => journalsOf(sandbox).length === 0);
  expect(sandbox.tree()).toEqual({});
});

test('is not offered inside an archive', async () => {
  const sandbox = createSandbox({ paper: 'text' });
  sandbox.run(['cp', 'paper', 'old.zip/']);
  const session = startPurser(sandbox, ['old.zip/', '.'], SMALL);
  await session.waitFor(/> paper[\s\S]*Quit/);
  expect(session.screen()).not.toContain('Wipe');
  session.send('\t');
  await session.waitFor('Wipe');
});
