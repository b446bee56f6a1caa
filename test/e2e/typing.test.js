import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const TREE = { 'in/a': 'new', 'out/a': 'old' };

async function start(box, right = 'out') {
  const session = startPurser(box, ['in', right], { env: { PURSER_PASSWORD_FILE: box.passwordFile } });
  await session.waitFor('> a');
  return session;
}

/** Quitting waits for every job, so whatever was started has been done. */
async function quit(session) {
  await expect
    .poll(() => session.send(KEYS.escape.repeat(4), KEYS.f10) ?? session.emulator.buffer.active.type, {
      interval: 200,
      timeout: 30_000,
    })
    .toBe('normal');
  await session.exited;
}

test.each(
  ['which python3\r', 'wy', 'wyoming\r'].flatMap((text) => [
    [text, true],
    [text, false],
  ]),
)('%j wipes nothing, with confirm_irreversible = %s', async (text, confirms) => {
  const box = createSandbox(TREE);
  box.configure(`confirm_irreversible = ${confirms}`);
  const session = await start(box);
  session.send(text);
  await quit(session);
  expect(box.tree()).toEqual(TREE);
});

test.each(['ha! > a\r', '[ ! -d a ] || rm a\r', '#!/bin/true; rm a\r', 'lo rm\r', 'storm\r', 'orm\r'])(
  '%j runs no command unasked',
  async (text) => {
    const box = createSandbox(TREE);
    const session = await start(box);
    session.send(text);
    await session.waitFor('not meant for Purser');
    await quit(session);
    expect(box.tree()).toEqual(TREE);
  },
);

test('a command of the config asks amid typing, and runs after y', async () => {
  const box = createSandbox(TREE);
  box.configure('[commands.drop]\nrun = "rm @"\n[keys.pane]\nQ = "user.drop"');
  const session = await start(box);
  session.send('lQ');
  await session.waitFor('not meant for Purser');
  expect(box.tree()).toEqual(TREE);
  await session.confirm();
  await session.waitFor('Press any key');
  expect(box.tree('in')).toEqual({});
});

test('a text that begins with T is told what it trashed', async () => {
  const session = await start(createSandbox(TREE));
  session.send('Th');
  await session.waitFor('what you typed trashed: a');
});

test('a letter after y cancels the wipe, and says so', async () => {
  const box = createSandbox(TREE);
  const session = await start(box);
  session.send('w');
  await session.waitForButton('y');
  session.send('yo');
  await session.waitFor('Cancelled, because other keys were typed');
  await quit(session);
  expect(box.tree()).toEqual(TREE);
});

test('overwriting takes an answer, and not the start of a word', async () => {
  const box = createSandbox(TREE);
  const session = await start(box);
  session.send('c', KEYS.enter);
  await session.waitForButton('O');
  session.send('OK');
  await session.waitForGone('The name is taken');
  await quit(session);
  expect(box.tree()).toEqual(TREE);

  const second = await start(box);
  second.send('c', KEYS.enter);
  await second.confirm('O');
  await second.waitFor('Done: Copy');
  expect(box.tree('out')).toEqual({ a: 'new' });
});

test('make and Enter wipe no original, even with confirmations off', async () => {
  const box = createSandbox(TREE);
  box.configure('confirm_irreversible = false');
  await makeVault(box.path('v.cdb'));
  const session = await start(box, 'v.cdb/');
  session.send('make\r');
  await session.waitFor('Done: Move a');
  session.send('m../v.cdb/\r');
  await session.waitFor('Move and wipe');
  await quit(session);
  expect(existsSync(box.path('in/ake'))).toBe(true);
});

test('a click on the button answers', async () => {
  const box = createSandbox(TREE);
  const session = await start(box);
  session.send('w');
  await session.waitForButton('y');
  const row = session.lines().findIndex((line) => line.includes('[y]'));
  session.send(`\x1b[<0;${session.lines()[row].indexOf('[y]') + 2};${row + 1}M`);
  await session.waitFor('Done: Wipe');
  expect(box.tree('in')).toEqual({});
});

test('a dialog that a small window hides takes no answer', async () => {
  const box = createSandbox(TREE);
  const session = await start(box);
  session.send('w');
  await session.waitForButton('y');
  session.resize(19, 5);
  await session.waitFor('Window too small');
  session.send('y', KEYS.down);
  await quit(session);
  expect(box.tree()).toEqual(TREE);
});
