import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const { enter, up, escape: esc, ctrl } = KEYS;
const WAITING = 'Press any key';

async function start(box, first, args = [], env = {}) {
  const session = startPurser(box, args, { env: { PS1: 'prompt> ', ...env } });
  await session.waitFor(first);
  return session;
}

test('a command gets the marked files as arguments, and its output stays until a key', async () => {
  const box = createSandbox({ '$(touch made)': '', '-n': '', 'two words': '' });
  const session = await start(box, 'two words');
  session.send(ctrl('a'), '!', "printf '<%s>\\n' @; touch new; exit 3", enter);
  await session.waitFor(WAITING);
  expect(
    session
      .screen()
      .match(/^<.*>$/gm)
      .sort(),
  ).toEqual(['<./$(touch made)>', '<./-n>', '<two words>']);
  expect(session.screen()).toContain('ended with status 3');
  session.send('q');
  await session.waitFor(/│.* new /);
  expect(box.tree()).not.toHaveProperty('made');
});

test('Ctrl+C stops the command and not Purser, and a hang-up ends the wait for a key', async () => {
  const session = await start(createSandbox({ one: '' }), 'one');
  session.send('!', 'echo run""ning; read line', enter);
  await session.waitFor('running');
  session.send(ctrl('c'));
  await session.waitFor(WAITING);
  session.child.kill('SIGHUP');
  expect((await session.exited).exitCode).toBe(0);
});

test('a later run recalls the lines that begin as typed, but not one that began with a space', async () => {
  const box = createSandbox({ one: '' });
  const first = await start(box, 'one');
  for (const line of [' echo secret', 'echo kept', 'true']) {
    first.send('!', line, enter);
    await first.waitFor(WAITING);
    first.send(' ');
    await first.waitForGone(WAITING);
  }
  const stored = () => readFileSync(`${box.home}/.local/state/purser/commands`, 'utf8');
  await vi.waitFor(() => expect(stored()).toBe('"echo kept"\n"true"\n'), 30_000);
  const second = await start(box, 'one');
  second.send('!', 'ec', up, enter);
  await second.waitFor(/^kept$/m);
});

test('printed paths fill a result set, whose files @ then stands for', async () => {
  const box = createSandbox({ 'a/deep/x.log': '1', 'a/y.log': '2', 'y.log': '3', link: { link: 'a/deep' } });
  const session = await start(box, 'y.log');
  session.send('!', "printf '%s\\0' a/deep/x.log nothing link/../y.log; echo oh no >&2", ctrl('s'));
  await session.waitFor(/oh no[\s\S]*Left out 1 line that named no file, such as: nothing/);
  session.send(enter, ctrl('a'), '!', 'cat @', enter);
  await session.waitFor(/^12$/m);
});

test('Esc stops a command that is filling a set, with all that it started', async () => {
  const box = createSandbox({ one: '' });
  const session = await start(box, 'one');
  session.send('!', 'sleep 100 & echo $! > pid; echo pid; wait', ctrl('s'));
  await session.waitFor(/ 1 pid/);
  session.send(esc);
  await session.waitFor('Stopped after 1 path');
  const stateOf = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ')[2];
  const isRunning = (pid) =>
    Promise.resolve(pid)
      .then(stateOf)
      .then(
        (state) => state !== 'Z',
        () => false,
      );
  await vi.waitFor(async () => expect(await isRunning(Number(box.tree().pid))).toBe(false), 30_000);
});

test('a command of the config runs by its key, and is in the Do menu', async () => {
  const box = createSandbox({ one: '1' });
  box.configure(
    `[commands.twin]\ntitle = "Make a twin"\nrun = "cp @ twin"\noutput = "quiet"\n[keys.pane]\nw = "user.twin"`,
  );
  const session = await start(box, 'one');
  session.send('w');
  await session.waitFor(/│.* twin /);
  session.send('.', 'twin');
  await session.waitFor(/Make a twin +w/);
});

test('no command runs inside a vault, or with an @ that stands for nothing', async () => {
  const box = createSandbox({ 'empty/': '' });
  expect(box.run(['vault', 'create', 'safe.cdb']).status).toBe(0);
  const session = await start(box, 'vault:', ['--password-file', box.passwordFile, 'safe.cdb/', 'empty']);
  session.send('!');
  await session.waitFor('A command runs only in a folder of this machine');
  session.send(KEYS.tab, '!', 'touch made @', enter);
  await session.waitFor('nothing here for @');
  expect(box.tree('empty')).toEqual({});
});

test('the shell gets the selection, and the pane follows its cd', async () => {
  const box = createSandbox({ 'from/a b': '', 'from/raw\udcff': '', 'to/arrived': '' });
  const session = await start(box, 'a b', ['from']);
  session.send(ctrl('a'), ctrl('o'));
  await session.waitFor('prompt>');
  session.send('printf %s "$PURSER_SELECTION" > ../seen; cd ../to; exit\r');
  await session.waitFor('arrived');
  expect(box.tree('.', 'latin1').seen).toBe(`${box.path('from/a b')}\n${box.path('from/raw\xff')}`);
});

test('a selection that lines cannot hold is not put in the variable, nor is an inherited one', async () => {
  const session = await start(createSandbox({ 'new\nline': '' }), 'line', [], { PURSER_SELECTION: '/old' });
  session.send(ctrl('o'));
  await session.waitFor(/not set, because a name has a line break[\s\S]*prompt>/);
  session.send('echo "[$PURSER_SELECTION]"\r');
  await session.waitFor(/^\[\]$/m);
});
