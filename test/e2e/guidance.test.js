import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

async function start(sandbox = createSandbox({ 'a.txt': 'a' })) {
  const session = startPurser(sandbox, [], { columns: 80, rows: 24 });
  await session.waitFor('1 item');
  return session;
}

test('the Do menu lists what applies, and says why not of what is asked for by name', async () => {
  const session = await start();
  session.send('.');
  await session.waitFor('Rename');
  expect(session.lines().join()).not.toContain('Move up in the result set');
  session.send('shuffle', KEYS.enter);
  await session.waitFor(/> Shuffle the result set[\s\S]*Open a playlist, find files \(f\)/);
  session.send(KEYS.ctrl('u'), 'delete');
  await session.waitFor('> Wipe: destroy files for good');
});

test('an empty list offers no key but Esc', async () => {
  const session = await start();
  session.send('b');
  await session.waitFor(/Bookmarks[\s\S]*│ \[Esc\] Close/);
});

test('Enter on an archive that needs another program names its package', async () => {
  const box = createSandbox({ 'a.tar.xz': Buffer.from('fd377a585a000004e6d6b44602002101', 'hex') });
  box.env.PATH = box.home;
  const session = await start(box);
  session.send(KEYS.enter);
  await session.waitFor('xz-utils');
});
