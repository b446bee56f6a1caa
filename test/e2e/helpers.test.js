import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { ask, statusForUser } from '../support/gateway.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

// Shows its argument, and appends to that file the line that is typed, if any.
const EDITOR = `printf '%s' "$1" > "$HOME/given"; echo "type a line:"; trap 'echo over' EXIT; read -r line; [ -z "$line" ] || echo "$line" >> "$1"`;

function setUp(tree, config = '') {
  const sandbox = createSandbox(tree);
  const editor = `sh "${sandbox.home}/my editor"`;
  writeFileSync(`${sandbox.home}/my editor`, EDITOR);
  sandbox.configure(config.replaceAll('EDITOR', `'${editor}'`));

  async function start(...args) {
    const session = startPurser(sandbox, args, {
      env: { EDITOR: editor, PURSER_PASSWORD_FILE: sandbox.passwordFile },
    });
    await session.waitFor('F3 View');
    return session;
  }

  /** Resolves, once the program has the terminal, to what it was given. */
  async function launch(session, keys) {
    session.send(keys);
    await session.waitFor(/type a line:\s*$|Decrypt to a disk/);
    // The question comes only on a system without a folder in memory.
    if (session.screen().includes('Decrypt to a disk')) await session.confirm();
    await session.waitFor(/type a line:\s*$/);
    return readFileSync(`${sandbox.home}/given`, 'utf8');
  }
  return { sandbox, start, launch, editor };
}

async function answer(session, keys) {
  session.send(keys);
  await session.waitFor('F3 View');
}

test('F4 hands the terminal to the editor and takes it back, also after Ctrl+C', async () => {
  const { sandbox, start, launch } = setUp({ '-n a.txt': 'one\n' });
  const session = await start();
  expect(await launch(session, KEYS.f4)).toBe(sandbox.path('-n a.txt'));
  expect(session.emulator.buffer.active.type).toBe('normal');
  await answer(session, 'two\r');
  expect(sandbox.tree()).toEqual({ '-n a.txt': 'one\ntwo\n' });
  await launch(session, 'e');
  session.send(KEYS.ctrl('c'));
  await session.waitFor('ended by SIGINT');
});

test('Enter runs the first helper that matches, and Open with offers all and a typed one', async () => {
  const config = `
    [[helpers]]
    mime = "text/*"
    command = EDITOR
    input = "url"
    [[helpers]]
    name = "*.TXT"
    command = "no-such-program"`;
  const { sandbox, start, launch, editor } = setUp({ 'a b.txt': '' }, config);
  const session = await start();
  expect(await launch(session, '\r')).toBe(`file://${sandbox.root}/a%20b.txt`);
  await answer(session, '\r');
  expect(await launch(session, `oAnother\r${editor} --file=@\r`)).toBe(`--file=${sandbox.path('a b.txt')}`);
  await answer(session, '\r');
  session.send('ono-such\r');
  await session.waitFor('"no-such-program" was not found');
});

test('an edit in a vault is written back, and its copy is wiped, also after a crash', async () => {
  const { sandbox, start, launch } = setUp({});
  await makeVault(sandbox.path('safe.cdb'), { 'diary.txt': 'one\n' });
  const session = await start('safe.cdb/');
  const copy = await launch(session, 'e');
  expect(readFileSync(copy, 'utf8')).toBe('one\n');
  await answer(session, 'two\r');
  await session.waitFor(() => !existsSync(dirname(copy)));

  const left = await launch(session, 'e');
  session.child.kill('SIGKILL');
  await session.exited;
  expect(existsSync(left)).toBe(true);
  await (await start()).waitFor('Wiped 1 temporary folder');
  expect(existsSync(dirname(left))).toBe(false);
  expect(sandbox.run(['cat', 'safe.cdb/diary.txt']).stdout).toBe('one\ntwo\n');
});

test('a gateway helper gets the URL of a file, or of a whole result set', async () => {
  const config = '[[helpers]]\nmime = "audio/*"\ncommand = EDITOR\ninput = "gateway"';
  const { start, launch } = setUp({ 'a.mp3': 'sound', 'mix.m3u': 'a.mp3\na.mp3\n' }, config);
  const session = await start('mix.m3u/');
  expect((await ask(await launch(session, '\r'))).text).toBe('sound');
  await answer(session, '\r');
  const { text } = await ask(await launch(session, '.whole set\r\r'));
  const tracks = text.match(/^http:.*/gm);
  expect([tracks.length, (await ask(tracks[1])).text]).toEqual([2, 'sound']);
  if (process.platform === 'linux' && process.getuid() === 0)
    expect(await statusForUser(65534, tracks[1])).toBe(403);
});

test('o gives one run all the marked files, and a template with two @ a run for each', async () => {
  const box = createSandbox({ a: '1', b: '2', c: '3' });
  const session = startPurser(box);
  await session.waitFor('> a');
  session.send(' ', ' ', 'o');
  await session.waitFor('Open 2 files with');
  session.send('sh -c "cat $0 $1 > joined"', KEYS.enter);
  await session.waitFor(/│.* joined /);
  session.send('o', 'cp @ @.bak', KEYS.enter);
  await session.waitFor(/│.* b\.bak /);
  expect(box.tree()).toEqual({ a: '1', b: '2', c: '3', joined: '12', 'a.bak': '1', 'b.bak': '2' });
});

test("a failing program's own error stays on the screen until a key", async () => {
  const session = startPurser(createSandbox({ 'not.gz': 'plain' }));
  await session.waitFor('> not.gz');
  session.send('o', 'gzip -t', KEYS.enter);
  await session.waitFor(/not in gzip format[\s\S]*gzip ended with status 1[\s\S]*Press any key/);
  session.send(' ');
  await session.waitFor('> not.gz');
});

test('the edits of several files of a vault are all written back', async () => {
  const box = createSandbox({ a: 'old a', b: 'old b' });
  box.run(['vault', 'create', 'safe.cdb']);
  box.run(['cp', 'a', 'b', 'safe.cdb/']);
  const session = startPurser(box, ['--password-file', box.passwordFile, 'safe.cdb/']);
  await session.waitFor(/vault:[\s\S]*> a/);
  session.send(KEYS.ctrl('a'), 'o', 'sed -i s/old/newer/', KEYS.enter);
  await session.waitFor(/a +7B[\s\S]*b +7B/);
  expect(box.run(['cat', 'safe.cdb/a', 'safe.cdb/b']).stdout).toBe('newer anewer b');
});
