import { chmodSync, existsSync, readdirSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const { down, enter, escape: esc } = KEYS;

async function start(box, right = 'out', shows = 'a', more = {}) {
  const env = { PURSER_PASSWORD_FILE: box.passwordFile, ...more };
  const session = startPurser(box, ['in', right], { columns: 80, rows: 24, env });
  await session.waitFor(new RegExp(`│> ${shows}\\b`));
  return session;
}

/** A dialog that a job opens ignores keys at first, since they were meant for the pane. */
async function answer(session, question, key) {
  await session.waitFor(question);
  await expect
    .poll(() => session.send(key) ?? session.screen(), { interval: 700, timeout: 30_000 })
    .not.toContain(question);
}

test('F5 copies to the other pane, and F6 renames in this folder when a name is typed', async () => {
  const box = createSandbox({ 'in/a': 'alpha', 'out/': '' });
  const session = await start(box);
  session.send(KEYS.f5, enter);
  await session.waitFor('Done: Copy a');
  session.send(KEYS.f5, KEYS.right, 'second', enter);
  await session.waitFor(/Done: Copy a to.*second/s);
  session.send(KEYS.f6, 'renamed', enter);
  await session.waitFor('Done: Move a');
  expect(box.tree()).toEqual({ 'in/renamed': 'alpha', 'out/a': 'alpha', 'out/second': 'alpha' });
});

test('a move into a vault shows the wipe mode once, lets it be changed and waits for y', async () => {
  const box = createSandbox({ 'in/a': 'alpha' });
  await makeVault(box.path('v.cdb'));
  const session = await start(box, 'v.cdb/');
  session.send('m');
  await session.waitFor('Verify');
  expect(session.screen()).not.toContain('Wipe mode');
  session.send(enter, enter, KEYS.left);
  await session.waitFor(/Move and wipe[\s\S]*Wipe mode.*Overwrite once/);
  expect(existsSync(box.path('in/a'))).toBe(true);
  await session.confirm();
  await session.waitFor('Done: Move a');
  expect([box.tree('in'), box.run(['cat', 'v.cdb/a']).stdout]).toEqual([{}, 'alpha']);
});

test('without confirm_irreversible the one dialog is enough', async () => {
  const box = createSandbox({ 'in/a': 'alpha' });
  box.configure('confirm_irreversible = false');
  await makeVault(box.path('v.cdb'));
  const session = await start(box, 'v.cdb/');
  session.send('m', enter);
  await session.waitFor('Done: Move a');
});

test('a conflict shows both sizes, and an answer can hold for all', async () => {
  const box = createSandbox({ 'in/a': 'new', 'in/b': 'new', 'out/a': 'older', 'out/b': 'older' });
  const session = await start(box);
  session.send(KEYS.ctrl('a'), 'c', enter);
  await session.waitFor(/Existing.*5 bytes[\s\S]*Incoming.*3 bytes/);
  await answer(session, 'The name is taken', 'K');
  await session.waitFor('Done: Copy');
  expect(box.tree('out')).toEqual({ a: 'older', b: 'older', 'a (2)': 'new', 'b (2)': 'new' });
});

test('a copy that skips says so', async () => {
  const session = await start(createSandbox({ 'in/a': 'new', 'out/a': 'older' }));
  session.send('c', enter);
  await answer(session, 'The name is taken', 's');
  await session.waitFor(/Done: Copy a.*\(1 skipped\)/s);
});

test('what failed is reported, and can be retried from the jobs view', async () => {
  const box = createSandbox({ 'in/a': 'alpha', 'in/b': 'beta', 'out/': '' }, { unprivileged: true });
  chmodSync(box.path('in/a'), 0);
  const session = await start(box);
  session.send(KEYS.ctrl('a'), 'c', enter);
  await answer(session, 'Skip all', 's');
  await session.waitFor(/Report[\s\S]*Permission denied/);
  await answer(session, 'Retry what failed', esc);
  chmodSync(box.path('in/a'), 0o600);
  session.send('t');
  await session.waitFor(/Jobs[\s\S]*1 failed/);
  session.send('r');
  await session.waitFor(/Copy 2 items.*done/);
  expect(box.tree('out')).toEqual({ a: 'alpha', b: 'beta' });
});

test('a job is paused, resumed and cancelled in the jobs view', async () => {
  const box = createSandbox({ 'in/a': '', 'out/': '' });
  truncateSync(box.path('in/a'), 2 ** 39);
  // Without the addon the hole has to be read, which takes long enough.
  const session = await start(box, 'out', 'a', { PURSER_NATIVE: '0' });
  session.send('c', enter, 't');
  await session.waitFor(/Jobs[\s\S]*running[\s\S]*\/512G.*\/s.*left/);
  for (const [key, state] of [
    ['p', 'paused'],
    ['p', 'running'],
    ['c', 'cancelled'],
  ]) {
    session.send(key);
    await session.waitFor(new RegExp(`│.*Copy a to.*${state}`));
  }
  expect(readdirSync(box.path('out'))).toEqual([]);
});

test('under rules a move takes what the preview showed, and nothing that came later', async () => {
  const box = createSandbox({ 'in/logs/x.gz': 'x', 'in/logs/keep': 'k', 'out/': '' });
  const session = await start(box, 'out', 'logs');
  session.send('m', KEYS.up, ' ', enter, '*.gz', enter);
  await session.waitFor(/Move 1 file, 1B[\s\S]*logs\/x\.gz/);
  box.write({ 'in/logs/later.gz': 'l' });
  session.send(enter);
  await session.waitFor('Done: Move');
  expect(box.tree()).toEqual({ 'in/logs/keep': 'k', 'in/logs/later.gz': 'l', 'out/logs/x.gz': 'x' });
});

test('a playlist that is typed as the target is saved, each time', async () => {
  const box = createSandbox({ 'in/a': 'a', 'in/b': 'b', 'out/': '' });
  const session = await start(box);
  session.send('c', KEYS.right, 'mix.m3u/', enter);
  await session.waitFor('Done: Copy a');
  session.send(down, 'c', KEYS.right, 'mix.m3u/', enter);
  await session.waitFor('Done: Copy b');
  expect(box.run(['cat', 'out/mix.m3u/']).stdout).toBe('ab');
});

test('a result set takes references at its end or its cursor, and is copied out numbered', async () => {
  const box = createSandbox({ 'in/a': 'a', 'in/b': 'b', 'in/c': 'c', 'mix.m3u': 'in/c\n' });
  const session = await start(box, 'mix.m3u/');
  session.send('c', enter);
  await session.waitFor('Done: Copy a');
  session.send(down, 'c', down, ' ', enter);
  await session.waitFor(/2 b[\s\S]*3 a[\s\S]*Done: Copy b/);
  session.send(KEYS.tab, KEYS.ctrl('a'), 'c', 'stick/', down, ' ', enter);
  await session.waitFor('Done: Copy 3 items');
  expect(box.tree('stick')).toEqual({ '01 c': 'c', '02 b': 'b', '03 a': 'a' });
  expect(box.tree()['mix.m3u']).toBe('in/c\n');
});
