import { chmodSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const TREE = {
  'log/nginx/access': '',
  'log/nginx/old/1': '',
  'engine/box/a': '',
  'one.txt': '1',
  'two.txt': '2',
};
const LIST = '.local/state/purser/folders.json';
const stored = (sandbox) => readFileSync(`${sandbox.home}/${LIST}`, 'utf8');

async function start(sandbox, args = [], options = {}) {
  const session = startPurser(sandbox, args, { columns: 80, rows: 24, ...options });
  await session.waitFor(/\d items?/);
  return session;
}

async function visit(sandbox, folders, options) {
  const session = await start(sandbox, [], options);
  for (const folder of folders) session.send('g', sandbox.path(folder), KEYS.enter);
  session.send('q');
  await session.exited;
}

test('each tab keeps its folder and marks, and follows changes in the background', async () => {
  const session = await start(createSandbox(TREE));
  session.send(KEYS.end, ' ', KEYS.ctrl('t'), 'glog', KEYS.enter);
  await session.waitFor(/^ 1 files {2}2 log +1 files[\s\S]*> nginx/);
  session.send('A../three.txt', KEYS.enter, '1');
  await session.waitFor(/│ {2}three\.txt.*\n│>\*two\.txt/);
  session.send('\x1b[<0;13;1M');
  await session.waitFor('> nginx');
  session.send('X');
  await session.waitFor(/^┌[\s\S]*>\*two\.txt/);
  session.send('3');
  await session.waitFor('There is no tab 3');
});

test('a locked vault leaves no name in a tab in the background, and none in the list of folders', async () => {
  const sandbox = createSandbox({ 'plans/secret': '' });
  sandbox.run(['vault', 'create', 'safe.cdb']);
  expect(sandbox.run(['mv', 'plans', 'safe.cdb/']).status).toBe(0);
  const session = await start(sandbox, ['--password-file', sandbox.passwordFile]);
  session.send(KEYS.ctrl('t'), 'gsafe.cdb/plans', KEYS.enter, '1');
  await session.waitFor('2 plans');
  session.send('L');
  await session.waitFor(/2 files[\s\S]*locked/);
  session.send('H');
  await session.waitFor('Jump to a folder');
  expect(session.screen()).not.toContain('plans');
  session.send(KEYS.escape, 'q');
  await session.exited;
  expect(JSON.parse(stored(sandbox)).folders.map(({ location }) => location)).toEqual([sandbox.root]);
});

test('the jump finds a folder of an earlier run, and drops one that is gone', async () => {
  const sandbox = createSandbox(TREE);
  await visit(sandbox, ['engine/box', 'log/nginx/old', 'log/nginx']);
  rmSync(sandbox.path('engine'), { recursive: true });
  const session = await start(sandbox);
  session.send('Hngx', KEYS.enter);
  await session.waitFor(/> old\/[\s\S]*access/);
  session.send('Hengine box', KEYS.enter);
  await session.waitFor('This folder is gone');
  expect(stored(sandbox)).not.toContain('engine');
});

test("the jump lists bookmarks and zoxide's folders, and connects to nothing", async () => {
  const sandbox = createSandbox(TREE);
  const folders = [{ location: 'sftp://127.0.0.1/srv', visits: 3, lastMs: 0 }];
  writeTree(sandbox.home, {
    'bin/zoxide': `#!/bin/sh\necho "  99.5 ${sandbox.path('engine/box')}"\n`,
    'bin/ssh': `#!/bin/sh\ntouch "$HOME/connected"\n`,
    '.local/state/purser/bookmarks.json': JSON.stringify({ version: 1, locations: [sandbox.path('log')] }),
    [LIST]: JSON.stringify({ version: 1, folders }),
  });
  for (const name of ['zoxide', 'ssh']) chmodSync(`${sandbox.home}/bin/${name}`, 0o755);
  const session = await start(sandbox, [], { env: { PATH: `${sandbox.home}/bin:${sandbox.env.PATH}` } });
  session.send('H');
  await session.waitFor(/> .*engine\/box +zoxide.*\n.*log +bookmark.*\n.*sftp:\/\/127\.0\.0\.1\/srv/);
  session.send(KEYS.enter);
  await session.waitFor('> a ');
  expect(existsSync(`${sandbox.home}/connected`)).toBe(false);
});

test('a wipe from a script takes the folder off the list', async () => {
  const sandbox = createSandbox(TREE);
  await visit(sandbox, ['log/nginx/old', 'engine']);
  expect(stored(sandbox)).toContain('nginx/old');
  expect(sandbox.run(['wipe', '--yes', 'log']).status).toBe(0);
  expect(stored(sandbox)).not.toContain('nginx');
  expect(stored(sandbox)).toContain('engine');
});

test.each([
  ['Esc and 5', [KEYS.escape, '5']],
  ['Alt+5', ['\x1b5']],
])('%s is F5, and the marks stay', async (_, keys) => {
  const session = await start(createSandbox(TREE), ['.', 'log']);
  session.send('+*.txt', KEYS.enter, ...keys);
  await session.waitFor(/┌ Copy[\s\S]*2 marked/);
});

test('in the viewer, Esc and a digit is a function key, and Esc alone closes it', async () => {
  const session = await start(createSandbox({ a: 'hello' }));
  session.send('v');
  await session.waitFor('hello');
  session.send(KEYS.escape, '4');
  await session.waitFor('68 65 6c');
  session.send(KEYS.escape);
  await session.waitFor('1 item');
});

test("the user's own digits win", async () => {
  const sandbox = createSandbox(TREE);
  sandbox.configure('[keys.pane]\n7 = "cursor.last"\n"alt+8" = "cursor.first"\n');
  const session = await start(sandbox);
  session.send(KEYS.escape, '7');
  await session.waitFor('> two.txt');
  session.send('\x1b8');
  await session.waitFor('> engine');
});

test('a new file is empty, gets the cursor, and never replaces one', async () => {
  const sandbox = createSandbox({ 'one.txt': '1' });
  const session = await start(sandbox);
  session.send('Aone.txt', KEYS.enter);
  await session.waitFor(/exists/);
  session.send(KEYS.ctrl('u'), 'zed', KEYS.enter);
  await session.waitFor(/> zed +0B/);
  session.send('Asub/deep', KEYS.enter);
  await session.waitFor('> sub/');
  expect(sandbox.tree()).toMatchObject({ 'one.txt': '1', zed: '', 'sub/deep': '' });
});

test('quitting asks about a search only once it has been edited', async () => {
  const sandbox = createSandbox(TREE);
  const [plain, edited] = await Promise.all([start(sandbox), start(sandbox)]);
  for (const session of [plain, edited]) {
    session.send('f*.txt', KEYS.enter);
    await session.waitFor(/2 items[\s\S]*Found 2/);
  }
  plain.send('q');
  expect((await plain.exited).exitCode).toBe(0);
  edited.send('xq');
  await edited.waitFor('Unsaved result set');
});
