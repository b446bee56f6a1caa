import { chmodSync, symlinkSync } from 'node:fs';
import { userInfo } from 'node:os';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';

const LS_COLORS = 'di=01;34:ln=36:ex=38;5;40:*.log=38;2;255;0;0:*.tar.gz=04;95';

function createFiles(config = '') {
  const sandbox = createSandbox({
    'a/': '',
    'dir/': '',
    'big.LOG': 'x'.repeat(12_345),
    run: '',
    'x.tar.gz': '',
  });
  chmodSync(sandbox.path('run'), 0o750);
  symlinkSync('dir/far/away', sandbox.path('link'));
  sandbox.configure(config);
  return sandbox;
}

async function start(sandbox, env = {}, options = {}) {
  const session = startPurser(sandbox, [], { columns: 80, rows: 24, env, ...options });
  await session.waitFor(/big\.LOG +12K/);
  function cellOf(text) {
    const row = session.lines().findIndex((line) => line.includes(text));
    return session.emulator.buffer.active.getLine(row).getCell(session.lines()[row].indexOf(text));
  }
  return Object.assign(session, {
    cellOf,
    colorsOf: (...texts) => texts.map((text) => cellOf(text).getFgColor()),
  });
}

test('names follow LS_COLORS, unless the theme sets their role or a background', async () => {
  const env = { LS_COLORS, COLORTERM: 'truecolor' };
  const plain = await start(createFiles(), env);
  expect(plain.colorsOf('dir/', 'link', 'run', 'big', 'x.tar')).toEqual([4, 6, 40, 0xff0000, 13]);
  const own = await start(createFiles('[theme]\nfolder = "bold #102030 on 17"'), env);
  expect([...own.colorsOf('dir/', 'run'), own.cellOf('dir/').getBgColor()]).toEqual([0x102030, 40, 17]);
  const blue = await start(createFiles('[theme]\nname = "mc"'), env);
  expect([blue.cellOf('dir/').getFgColor(), blue.cellOf('dir/').getBgColor()]).toEqual([15, 4]);
});

test('NO_COLOR outranks the theme and LS_COLORS, and the cursor still shows', async () => {
  const session = await start(createFiles('[theme]\nname = "mc"'), { LS_COLORS, NO_COLOR: '1' });
  expect(session.output).not.toMatch(/\x1b\[([\d;]*;)?([349]|10)\d(;[\d;]*)?m/);
  expect(session.cellOf('> a/').isInverse()).toBeTruthy();
});

test('a terminal with 16 colours gets no others', async () => {
  const session = await start(createFiles(), { TERM: 'xterm' });
  expect(session.output).not.toMatch(/[34]8;[25];/);
  expect(session.colorsOf('dir/', 'run')).toEqual([6, 2]);
});

test.each([
  ['[theme]\ncursor = "blak on cyan"', /line 2: "theme.cursor": Write a style like/],
  ['[theme]\nname = "mc"\ncursr = "red"', /line 3: There is no setting "theme.cursr"/],
  ['columns = ["size", "size"]', /line 1: "columns": Name each column once/],
])('a mistake in %j names its line', (config, message) => {
  expect(createFiles(config).run(['ls']).stderr).toMatch(message);
});

test('the line under the pane has the mode, owner, exact size and link target', async () => {
  const session = await start(createFiles());
  const owner = userInfo().username.slice(0, 7);
  session.send('jj');
  await session.waitFor(new RegExp(`┘\\n rw.{7} +${owner}\\S* +12,345 B`));
  session.send('j');
  await session.waitFor(/┘\n .* 12 B +-> dir\/.*way/);
  session.send('j');
  await session.waitFor(/┘\n rwxr-x--- /);
});

test('columns come from the config and from the dialog, and a header sorts', async () => {
  const session = await start(createFiles('columns = ["size", "mode"]'), {}, { columns: 120 });
  await session.waitFor(/Name↑ +Size Mode +││[\s\S]*run +0B rwxr-x---│/);
  session.send('|', KEYS.down, KEYS.down, KEYS.down, ' ', KEYS.enter);
  await session.waitFor(new RegExp(`Mode +Owner +││[\\s\\S]*rwxr-x--- ${userInfo().username.slice(0, 7)}`));
  session.send(`\x1b[<0;${session.lines()[1].indexOf('Size') + 1};2M`);
  await session.waitFor(/↓Size[\s\S]*│ {2}big\.LOG.*\n│ {2}link/);
});

test('ls --json has the mode, owner, group and target, and no local names for an archive', () => {
  const sandbox = createFiles();
  const records = (location) =>
    sandbox
      .run(['ls', '--json', location])
      .stdout.trim()
      .split('\n')
      .map((line) => JSON.parse(line));
  const named = Object.fromEntries(records('.').map((record) => [record.name, record]));
  expect(named.run).toMatchObject({
    mode: 'rwxr-x---',
    owner: userInfo().username,
    group: expect.any(String),
  });
  expect(named.link.target).toBe('dir/far/away');
  expect(sandbox.run(['cp', 'run', 'new.zip/']).status).toBe(0);
  expect(records('new.zip/')[0].mode).toBe('rwxr-x---');
  expect(records('new.zip/')[0].owner).not.toBe(userInfo().username);
});

test('the cursor leaves the usage bar as it is', async () => {
  const session = await start(createFiles());
  session.send('u');
  await session.waitFor(/> big\.LOG +\d+K █{12}│/);
  expect([session.cellOf('> big'), session.cellOf('█')].map((cell) => Boolean(cell.isInverse()))).toEqual([
    true,
    false,
  ]);
});

test('the help opens on one screen, and the Do menu on what fits the selection', async () => {
  const session = await start(createFiles());
  session.send('?');
  await session.waitFor(/Get around[\s\S]*F5 c +Copy[\s\S]*Quit[\s\S]*All keys/);
  expect(session.screen()).not.toContain('PgDn');
  session.send('q.');
  await session.waitFor(/Folder +> Copy/);
  session.send(KEYS.escape, 'jj.');
  await session.waitFor(/File +> View/);
  session.send(KEYS.escape, '  .');
  await session.waitFor(/2 marked +> [\s\S]*Rename many/);
});
