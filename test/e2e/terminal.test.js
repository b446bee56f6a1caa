import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { KEYS, runOnPty } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const TREE = { 'left/one': '', 'right/two': '' };

/** Purser as a job of an interactive shell, whose terminal settings are noted first. */
async function startInShell(sandbox, nodeOptions = '') {
  const shell = runOnPty('sh', ['-i'], { cwd: sandbox.root, env: { ...sandbox.env, PS1: 'prompt> ' } });
  onTestFinished(() => shell.child.kill('SIGKILL'));
  await shell.waitFor('prompt>');
  shell.send(
    `before=$(stty -g); sh -c 'echo $$ > pid; exec node ${nodeOptions} "${sandbox.bin}" left right'\r`,
  );
  await shell.waitFor('> one');
  return { shell, pid: Number(readFileSync(sandbox.path('pid'), 'utf8')) };
}

async function expectRestored(shell) {
  await shell.waitFor(/prompt> ?\s*$/);
  shell.send('echo "status $?"; test "$before" = "$(stty -g)" && echo "settings" "restored"\r');
  await shell.waitFor('settings restored');
  expect(shell.emulator.buffer.active.type).toBe('normal');
  expect(shell.emulator.modes).toMatchObject({
    mouseTrackingMode: 'none',
    bracketedPasteMode: false,
    wraparoundMode: true,
  });
  expect(shell.output.lastIndexOf('\x1b[?25h')).toBeGreaterThan(shell.output.lastIndexOf('\x1b[?25l'));
}

test.each([
  ['a quit', ({ shell }) => shell.send('q'), 0],
  ['SIGTERM', ({ pid }) => process.kill(pid, 'SIGTERM'), 143],
  ['SIGINT', ({ pid }) => process.kill(pid, 'SIGINT'), 130],
])('restores the terminal after %s', async (_, end, status) => {
  const started = await startInShell(createSandbox(TREE));
  end(started);
  await expectRestored(started.shell);
  expect(started.shell.screen()).toContain(`status ${status}`);
});

const FAULT = "throw new Error('planted fault')";
// A pane turns an array into JSON as React draws it.
const FAULT_IN_PANE = `const { stringify } = JSON;
  JSON.stringify = (value) => { if (Array.isArray(value)) ${FAULT}; return stringify(value); };
  process.stdout.emit('resize');`;

test.each([
  ['a crash', FAULT],
  ['a fault in drawing', FAULT_IN_PANE],
])('restores the terminal after %s, and says what happened without a stack trace', async (_, fault) => {
  const sandbox = createSandbox(TREE);
  writeTree(sandbox.home, {
    'fault.cjs': `process.on('SIGUSR2', () => { ${fault} });`,
  });
  const { shell, pid } = await startInShell(sandbox, `-r ${sandbox.home}/fault.cjs`);
  process.kill(pid, 'SIGUSR2');
  await expectRestored(shell);
  expect(shell.screen()).toMatch(/purser: .*planted fault\nprompt> /);
});

test('suspends with Ctrl+Z, and comes back at the new size', async () => {
  const { shell } = await startInShell(createSandbox(TREE));
  shell.send(KEYS.ctrl('z'));
  await expectRestored(shell);
  shell.resize(70, 20);
  shell.send('fg\r');
  await shell.waitFor(/^┌.{68}┐\n.*\n│> one/);
  shell.send(KEYS.tab);
  await shell.waitFor('> two');
  shell.send('q');
  await expectRestored(shell);
});

test('runs a shell in the folder of the pane, whatever its name', async () => {
  const sandbox = createSandbox({ 'raw\udcff/one': '' });
  const session = startPurser(sandbox, [], { env: { PS1: 'prompt> ' } });
  await session.waitFor('> raw');
  session.send(KEYS.enter, KEYS.ctrl('o'));
  await session.waitFor('prompt>');
  session.send('touch made; exit\r');
  await session.waitFor(/│ {2}made .*\n│> one/);
});

test('writes its last folder for the shell to change to', async () => {
  const sandbox = createSandbox(TREE);
  const session = startPurser(sandbox, ['--cd-file', `${sandbox.home}/last`]);
  await session.waitFor('> left');
  session.send('j', KEYS.enter, 'q');
  await session.exited;
  expect(readFileSync(`${sandbox.home}/last`, 'utf8')).toBe(sandbox.path('right'));
});

test('copies a path by OSC 52', async () => {
  const sandbox = createSandbox(TREE);
  const session = startPurser(sandbox, ['left']);
  await session.waitFor('> one');
  session.send('Y');
  await session.waitFor('clipboard');
  expect(session.output).toContain(`\x1b]52;c;${btoa(sandbox.path('left/one'))}\x07`);
});

test('shows one pane in a narrow window, and lives through a tiny one', async () => {
  const session = startPurser(createSandbox(TREE), ['left', 'right'], { columns: 59, rows: 10 });
  await session.waitFor(/^┌[^┐]{57}┐\n.*\n│> one/);
  session.resize(18, 2);
  await session.waitFor('Window too small');
  session.resize(2, 1);
  session.send(KEYS.tab);
  session.resize(80, 24);
  await session.waitFor(/ {2}one .*> two/);
});

test('uses only ASCII and no colour under LANG=C and NO_COLOR', async () => {
  const session = startPurser(createSandbox({ café: '' }), [], {
    env: { LANG: 'C', NO_COLOR: '1', TERM: 'linux' },
  });
  await session.waitFor('|> cafe');
  session.send(' ?');
  await session.waitFor('Get around');
  expect(session.output).not.toMatch(/[^\0-\x7f]|[[;][34]\d[\d;]*m/);
});

test('drops frames while the terminal is behind, and then shows the last', async () => {
  const names = Array.from({ length: 2000 }, (_, index) => [`${index}-${(index * 7919).toString(36)}`, '']);
  const session = startPurser(createSandbox(Object.fromEntries(names)), [], { columns: 160, rows: 50 });
  await session.waitFor('2,000 items');
  // A key that is seen to act has come after the terminal's first answer.
  session.send('j');
  await session.waitFor('> 1-');
  const stall = session.stallAnswers();
  const before = session.output.length;
  for (let page = 0; page < 30; page++, await delay(15)) session.send(KEYS.pageDown);
  expect(session.output.length - before).toBeLessThan(8000);
  stall.release();
  await session.waitFor(`> ${1 + 30 * 44}-`);
});

test.each([
  ['repeats blanks on a terminal that can', (answer) => answer, true],
  ['spells blanks out on a terminal that cannot repeat', (answer) => answer.replace('2;5R', '2;2R'), false],
])('%s', async (_, editAnswer, repeats) => {
  const session = startPurser(createSandbox({ first: '', second: '' }), [], { editAnswer });
  await session.waitFor('> first');
  session.send('j');
  await session.waitFor('> second');
  const before = session.output.length;
  session.send('k');
  await session.waitFor(/> first +0B/);
  expect(/\x1b\[\d+b/.test(session.output.slice(before))).toBe(repeats);
});
