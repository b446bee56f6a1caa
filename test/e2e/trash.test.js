import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { createGate, until } from '../support/wiping.js';

const recordsOf = ({ home }) => readdirSync(`${home}/.local/share/Trash/info`);

test('T trashes at once, z undoes it, and Delete only names the ways', async () => {
  const sandbox = createSandbox({ one: '1', two: '2', zero: '0' });
  const session = startPurser(sandbox);
  await session.waitFor('zero');
  session.send(KEYS.delete);
  await session.waitFor('Trash (T) or Wipe');
  session.send('TT');
  await session.waitFor(/no space is freed.*two/);
  expect(sandbox.tree()).toEqual({ zero: '0' });
  session.send('z');
  await session.waitFor('Trash two');
  session.send(KEYS.enter);
  await until(() => recordsOf(sandbox).length === 1);
  expect(sandbox.tree()).toEqual({ two: '2', zero: '0' });
  session.send('u');
  await session.waitFor(/trash \d/);
});

test('the trash is a device that shows origins, restores and wipes', async () => {
  const sandbox = createSandbox({ 'docs/letter': 'l', 'docs/junk': 'j' });
  for (const name of ['junk', 'letter']) sandbox.run(['trash', `docs/${name}`]);
  const session = startPurser(sandbox, [], { columns: 160, rows: 30 });
  await session.waitFor('docs');
  session.send('d', 'Trash', KEYS.enter, '/letter', KEYS.enter);
  await session.waitFor(/letter.*\d\d:\d\d .*files\/docs/);
  session.send('T');
  await session.waitFor('Done: Restore letter');
  session.send(KEYS.escape);
  await session.waitFor('junk');
  session.send('/junk', KEYS.enter, 'w');
  await session.waitFor('cannot be undone');
  expect(session.screen()).toContain('~/.local/share/Trash/files/');
  await session.confirm();
  await until(() => recordsOf(sandbox).length === 0);
  expect(sandbox.tree()).toEqual({ 'docs/letter': 'l' });
});

test('trashing does not wait for another job, and a T amid stray text asks', async () => {
  const sandbox = createSandbox({ first: '1', second: '2', third: '3' });
  const gate = createGate(sandbox);
  const session = startPurser(sandbox, [], { env: gate.env });
  await session.waitFor('first');
  session.send('w');
  await session.waitFor('cannot be undone');
  await session.confirm();
  await gate.reached();
  await session.waitForGone('> first');
  session.send(KEYS.home, 'T');
  await session.waitFor('Trashed: second');
  session.send('é', 'T');
  await session.waitFor('Move third to the trash?');
  expect(sandbox.tree().third).toBe('3');
  gate.open();
});

test('in the trash, the Do menu offers what fits it, and no command runs in a folder out of sight', async () => {
  const sandbox = createSandbox({ 'docs/junk': 'j' });
  sandbox.run(['trash', 'docs/junk']);
  const session = startPurser(sandbox);
  await session.waitFor('docs');
  session.send('d', 'Trash', KEYS.enter);
  await session.waitFor('junk');
  session.send('!');
  await session.waitFor('A command runs only in');
  session.send('.');
  await session.waitFor(/Restore: put back.*\n.*Empty the trash/);
  expect(session.screen()).not.toMatch(/put aside|player/);
  session.send(KEYS.escape, KEYS.tab, KEYS.f6, KEYS.enter);
  await session.waitFor('Only Trash (T) puts things');
  expect(session.screen()).not.toContain('result set');
});

test('a file that is compressed in the trash can still be restored', async () => {
  const sandbox = createSandbox({ 'docs/a.log': 'line\n'.repeat(9000) });
  sandbox.run(['trash', 'docs/a.log']);
  const session = startPurser(sandbox);
  await session.waitFor('docs');
  session.send('d', 'Trash', KEYS.enter);
  await session.waitFor('a.log');
  session.send(':', 'file.compress', KEYS.enter, KEYS.enter);
  await session.confirm();
  await session.waitFor('Compressed 1 file');
  session.send(KEYS.enter, 'z');
  await session.waitFor('Decompress the files to take this back');
  await until(() => !recordsOf(sandbox).includes('a.log.trashinfo'));
  sandbox.run(['trash', '--restore', 'docs/a.log.gz']);
  expect(Object.keys(sandbox.tree())).toEqual(['docs/a.log.gz']);
});
