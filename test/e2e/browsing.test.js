import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { AWKWARD_NAMES, writeTree } from '../support/files.js';
import { KEYS, runOnPty } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const TREE = {
  'left/sub/deep.txt': '',
  'left/a10.log': '1',
  'left/a9.txt': '333',
  'left/b.log': '22',
  'left/.secret': '',
  'right/other': '',
};

async function start(sandbox = createSandbox(TREE), options = {}) {
  const session = startPurser(sandbox, ['left', 'right'], options);
  await session.waitFor('other');
  const leftRows = () =>
    session
      .lines()
      .slice(2)
      .flatMap((line) => /^│(..\S+)/.exec(line)?.[1] ?? [])
      .join('|');
  const waitForRows = (rows) => session.waitFor(() => leftRows() === rows);
  return { ...session, sandbox, session, waitForRows };
}

test('enters a folder and comes back to it, with keys typed ahead', async () => {
  const { send, waitFor, waitForRows } = await start();
  await waitForRows('> sub/|  a9.txt|  a10.log|  b.log');
  send(KEYS.enter);
  await waitForRows('> deep.txt');
  send(KEYS.backspace, 'j', KEYS.backspace, 'j', KEYS.enter, '[', '[');
  await waitForRows('  sub/|> a9.txt|  a10.log|  b.log');
  send('H');
  await waitFor(/Jump to a folder[\s\S]*left\/sub/);
});

test('sorts, shows hidden files, and swaps the panes', async () => {
  const { send, waitForRows } = await start();
  send('ss');
  await waitForRows('> sub/|  a9.txt|  b.log|  a10.log');
  send('sra');
  await waitForRows('> sub/|  .secret|  a10.log|  b.log|  a9.txt');
  send(KEYS.ctrl('u'));
  await waitForRows('> other');
});

test('filters as you type, hiding or dimming what fails', async () => {
  const { send, command, waitForRows, emulator } = await start();
  send('/A1');
  await waitForRows('> a10.log');
  send(KEYS.ctrl('u'), '*.log', KEYS.enter);
  await waitForRows('> sub/|  a10.log|  b.log');
  command('view.dim-filtered');
  await waitForRows('> sub/|  a10.log|  b.log|  a9.txt');
  expect([4, 5].map((row) => Boolean(emulator.buffer.active.getLine(row).getCell(3).isDim()))).toEqual([
    false,
    true,
  ]);
  send(KEYS.escape);
  await waitForRows('> sub/|  a9.txt|  a10.log|  b.log');
});

test('marks, and counts only what is shown', async () => {
  const { send, waitFor, waitForRows } = await start();
  send('+*.log', KEYS.enter);
  await waitFor('2 marked, 3B');
  send('*');
  await waitForRows('>*sub/| *a9.txt|  a10.log|  b.log');
  send(KEYS.ctrl('a'), '/b.', KEYS.enter);
  await waitFor('1 marked, 2B (3 more hidden)');
});

test('goes to a location with completion, and explains one that is missing', async () => {
  const { send, waitFor, waitForRows } = await start();
  send('gnowhere', KEYS.enter);
  await waitFor(/No such file or\W+folder/);
  send(KEYS.ctrl('u'), '../l', KEYS.tab, 's', KEYS.tab);
  await waitFor('../left/sub/');
  send(KEYS.enter);
  await waitForRows('> deep.txt');
});

test('renames and makes folders, and never replaces a file', async () => {
  const { send, waitFor, sandbox } = await start();
  send('jr', KEYS.ctrl('u'), 'b.log', KEYS.enter);
  await waitFor(/Already\W+exists/);
  send(KEYS.ctrl('u'), '\x1b[200~pasted w\n\x1b[201~', KEYS.enter, 'Nnew/inner', KEYS.enter);
  await waitFor('> new/');
  expect(sandbox.tree('left')).toMatchObject({ 'pasted w': '333', 'b.log': '22', 'new/inner/': '' });
});

test('a paste outside a field runs nothing', async () => {
  const { send, waitFor, waitForRows } = await start();
  send('\x1b[200~jq\x1b[201~');
  await waitFor('Pasted text');
  await waitForRows('> sub/|  a9.txt|  a10.log|  b.log');
});

test('keeps bookmarks for the next start', async () => {
  const first = await start();
  first.send(KEYS.enter, 'Bq');
  await first.exited;
  const second = await start(first.sandbox);
  second.send('b', KEYS.enter);
  await second.waitForRows('> deep.txt');
});

test('reads bookmarks of format version 1', async () => {
  const sandbox = createSandbox(TREE);
  const fixture = readFileSync(new URL('../fixtures/bookmarks/v1.json', import.meta.url));
  writeTree(sandbox.home, { '.local/state/purser/bookmarks.json': fixture });
  const { send, waitFor } = await start(sandbox);
  send('b');
  await waitFor(/> \/var\/log[\s\S]*\/srv\/caf\\xe9/);
});

test('lists mounts with their free space', async () => {
  const { send, waitFor } = await start();
  send('d');
  await waitFor(/Devices[\s\S]*> \/ .* free of/);
});

test('follows the mouse', async () => {
  const { send, waitFor, waitForRows } = await start();
  const mouse = (button, column, row) => `\x1b[<${button};${column};${row}M`;
  send(mouse(2, 5, 4), mouse(65, 5, 4));
  await waitForRows('  sub/| *a9.txt|  a10.log|> b.log');
  send(mouse(0, 5, 3), mouse(0, 5, 3));
  await waitForRows('> deep.txt');
  send(mouse(0, 60, 3));
  await waitFor('> other');
  send(mouse(0, 1, 30));
  await waitFor('Get around');
});

test('says why a folder cannot be read, and goes on, with a read-only home', async () => {
  const sandbox = createSandbox(TREE, { unprivileged: true });
  chmodSync(sandbox.path('left/sub'), 0);
  chmodSync(sandbox.home, 0o555);
  const { send, waitFor, waitForRows } = await start(sandbox);
  send(KEYS.enter);
  await waitFor('left/sub: Permission denied');
  send('j');
  await waitForRows('  sub/|> a9.txt|  a10.log|  b.log');
  expect(existsSync(`${sandbox.home}/.local`)).toBe(false);
});

test('opens nearby when a location on the command line is missing', async () => {
  const session = startPurser(createSandbox(TREE), ['absent', 'left/b.log']);
  await session.waitFor('absent: No such file');
  session.send(KEYS.tab);
  await session.waitFor(/ {2}left\/[\s\S]*> b\.log/);
});

test('shows awkward names as text, in straight columns', async () => {
  const sandbox = createSandbox({
    ...Object.fromEntries(AWKWARD_NAMES.map((name) => [`left/${name}`, ''])),
    'right/other': '',
  });
  const { screen, emulator, waitFor } = await start(sandbox);
  await waitFor('6 items');
  for (const shown of ['new\\nline', 'esc\\e[2J', 'raw\\xff\\xe9', '日本語 #%&?[🎵]'])
    expect(screen()).toContain(shown);
  for (let row = 2; row <= 7; row++)
    expect(emulator.buffer.active.getLine(row).getCell(49).getChars()).toBe('│');
});

test('takes the vim keymap and overrides from the config, and shows them in the help', async () => {
  const sandbox = createSandbox(TREE);
  sandbox.configure('keymap = "vim"\n[keys.pane]\n"Ctrl-X" = "view.hidden"\nq = "none"\n');
  const { send, waitFor, waitForRows } = await start(sandbox, { rows: 90 });
  send('qG', KEYS.ctrl('x'));
  await waitForRows('  sub/|  .secret|  a9.txt|  a10.log|> b.log');
  send('ggl');
  await waitForRows('> deep.txt');
  send('?a');
  await waitFor(/Ctrl\+X +Show or hide hidden files/);
});

test('does not start on a config with a mistake', async () => {
  const sandbox = createSandbox();
  sandbox.configure('[keys.pane]\nx = "file.eat"\n');
  const session = startPurser(sandbox, [], { columns: 200 });
  expect((await session.exited).exitCode).toBe(1);
  expect(session.screen()).toContain('config.toml, line 2: There is no command "file.eat"');
});

test('the help scrolls by pages and to its ends, and q closes it', async () => {
  const { send, waitFor, waitForGone } = await start();
  send('?a');
  await waitFor(/ 24\/\d+ lines/);
  send(' ', 'j');
  await waitFor(/ 48\/\d+ lines/);
  send(KEYS.end);
  await waitFor(/ (\d+)\/\1 lines/);
  send('q');
  await waitForGone('lines, PgUp');
});

test('says that a key waits for the next', async () => {
  const sandbox = createSandbox(TREE);
  sandbox.configure('keymap = "vim"');
  const { send, waitFor, waitForRows } = await start(sandbox);
  send('G', 'g');
  await waitFor('g … waits');
  send('g');
  await waitForRows('> sub/|  a9.txt|  a10.log|  b.log');
});

test('works when its working folder is gone', async () => {
  const sandbox = createSandbox({ ...TREE, 'gone/': '' });
  const script = 'cd gone && rmdir ../gone && exec node "$0" "$1"';
  const options = { cwd: sandbox.root, env: sandbox.env };
  const session = runOnPty('sh', ['-c', script, sandbox.bin, sandbox.path('left')], options);
  onTestFinished(() => session.child.kill('SIGKILL'));
  await session.waitFor('a10.log');
  session.send('u');
  await session.waitFor(/a10\.log .*%[\s\S]*K total/);
});
