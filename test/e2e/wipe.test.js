import { readdirSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { ALIAS, createGate, journalsOf, until } from '../support/wiping.js';

const SMALL = { columns: 80, rows: 24 };

test('asks with count, size and mode, takes y and never Enter, and lets the mode be changed', async () => {
  const sandbox = createSandbox({ 'folder/a': 'alpha', 'folder/b': 'beta', keep: 'k' });
  const session = startPurser(sandbox, [], SMALL);
  await session.waitFor('keep');
  session.send(KEYS.f8);
  await session.waitFor('Wipe 2 files and 1 folder, 9B? A wipe cannot be undone.');
  expect(session.screen()).toMatch(/Folders go with all[\s\S]*folder\/b[\s\S]*fips: overwrites in 3 passes/);
  expect(session.screen()).toContain(`In ${sandbox.root}/`);
  session.send(KEYS.enter, KEYS.left);
  await session.waitFor('simple: overwrites in 1 pass');
  expect(sandbox.tree()['folder/a']).toBe('alpha');
  await session.confirm();
  await session.waitFor('Done: Wipe 2 files (simple)');
  expect(sandbox.tree()).toEqual({ keep: 'k' });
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
  await session.waitFor(/Wipe 1 file, 1B[\s\S]*1970-01-01 00:00 +logs\/old\.gz/);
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
  await session.waitFor(/No copy will be left[\s\S]*the references point to/);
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
