import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { pngOf } from '../support/pictures.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const numbered = (count) => Array.from({ length: count }, (_, index) => `row ${index + 1}\n`).join('');

async function start(sandbox, args = [], env = {}) {
  const session = startPurser(sandbox, args, {
    columns: 80,
    rows: 24,
    env: { PURSER_PASSWORD_FILE: sandbox.passwordFile, ...env },
  });
  await session.waitFor('F3 View');
  session.step = (keys, wanted) => session.send(keys) ?? session.waitFor(wanted);
  return session;
}

test('a log is paged, searched, shown in hex and followed through a rotation', async () => {
  const sandbox = createSandbox({ 'a.log': `\x1b]0;owned\x07\x1b[2J\n${numbered(500)}`, 'z.txt': 'other' });
  const session = await start(sandbox);
  await session.step(KEYS.f3, '\\e]0;owned\\x07\\e[2J');
  expect(session.output).not.toContain('\x1b]0;owned');
  await session.step(' ', 'line 20 ');
  await session.step('/ROW\r', '"ROW" was not found below');
  await session.step('/row 25\rn', /^row 250 *\nrow 251/m);
  await session.step('g100\r', 'line 100 ');
  await session.step(`${KEYS.home}h`, '00000000  1b 5d 30 3b');
  await session.step('hF', /row 500 *\n.*following/);

  renameSync(sandbox.path('a.log'), sandbox.path('old'));
  await session.waitFor((screen) => !screen.includes('m Mark'));
  sandbox.write({ 'a.log': 'fresh\n' });
  await session.waitFor(/^fresh[\s\S]*m Mark/m);
  await session.step('q', 'F3 View');
});

test('next and previous follow a result set and move its cursor; entries are marked and dropped', async () => {
  const sandbox = createSandbox({
    'a.txt': 'text of a',
    'b.gz': gzipSync('text of b'),
    'c.txt': 'text of c',
    'gone.txt': '',
  });
  await makeVault(sandbox.path('safe.cdb'), { secret: 'text of the vault' });
  sandbox.run(['cp', 'c.txt', 'gone.txt', 'safe.cdb/secret', 'b.gz', 'a.txt', 'mix.m3u/']);
  rmSync(sandbox.path('gone.txt'));
  const session = await start(sandbox, ['mix.m3u/']);
  await session.step('\r', 'text of c');
  await session.step('[', 'This is the first file');
  await session.step('m', '* marked');
  await session.step(']', 'No such file');
  await session.step('x', /2\/4[\s\S]*text of the vault/);
  await session.step(']', /text of b[\s\S]*gunzipped/);
  await session.step('r', '1f 8b 08');
  await session.step(`]${KEYS.escape}`, 'F3 View');
  expect(session.screen()).toMatch(/\*.*c\.txt/);
  expect(session.screen()).not.toContain('gone.txt');
  await session.step('v', 'text of a');
});

test('the quick view tracks the cursor and the file, and never opens a pipe', async () => {
  const sandbox = createSandbox({
    'folder/inside': '',
    'a.txt': 'text of a\n',
    c: { link: 'nowhere' },
    d: '',
  });
  spawnSync('mkfifo', [sandbox.path('b')]);
  const session = await start(sandbox);
  await session.step('V', /inside[\s\S]*1 entry/);
  await session.step('j', 'text of a');
  appendFileSync(sandbox.path('a.txt'), 'appended');
  await session.waitFor('appended');
  await session.step('j', 'This is a pipe');
  await session.step('j', 'The link is broken');
  await session.step('j', 'The file is empty');
  await session.step('v', 'F10 Close');
  await session.step('q', /The file is empty[\s\S]*F3 View/);
  await session.step('V', (screen) => screen.split('a.txt').length === 3);
});

test('a long search can be stopped, and the window resized', async () => {
  const sandbox = createSandbox({ huge: `${'x'.repeat(150)}|\n${numbered(3000)}` });
  truncateSync(sandbox.path('huge'), 100e9);
  const session = await start(sandbox);
  await session.step('v/absent\r', 'Reading, at');
  await session.step(KEYS.escape, 'Stopped.');
  session.resize(60, 10);
  await session.waitFor(/^x{60}\nx{60}\nx{30}\|/m);
});

test('an image is drawn in half blocks, or in shades without colour', async () => {
  const sandbox = createSandbox({ picture: pngOf(40, 40, (_, y) => (y % 2 ? [0, 0, 255] : [255, 0, 0])) });
  const session = await start(sandbox, [], { COLORTERM: 'truecolor' });
  await session.step('v', 'PNG  40 x 40');
  const cell = session.emulator.buffer.active.getLine(5).getCell(40);
  expect([cell.getChars(), cell.getFgColor(), cell.getBgColor()]).toEqual(['▀', 0xff0000, 0x0000ff]);
  await session.step('h', '89 50 4e 47');

  const plain = await start(sandbox, [], { NO_COLOR: '1' });
  await plain.step('v', `${' '.repeat(20)}${':'.repeat(40)}`);
});

const track = (format) => readFileSync(new URL(`../fixtures/viewer/quiet.${format}`, import.meta.url));

test('audio shows its tags, and with no player says which to install', async () => {
  const sandbox = createSandbox({ 'a.flac': track('flac'), 'b.mp3': track('mp3'), 'c.ogg': track('ogg') });
  const session = await start(sandbox, [], { PATH: sandbox.home });
  const tags = (format) => new RegExp(`Quiet Hour.*Zoë.*Silence.*0:02.*${format}.*22.05 kHz.*mono`, 's');
  await session.step('v', tags('FLAC'));
  await session.step(']', tags('MPEG 2 Layer 3'));
  await session.step(']', tags('Ogg, Vorbis'));
  await session.step('p', 'Install mpv');
});

test('playing advances through a set, pipes from a vault, and stops with the viewer', async () => {
  const sandbox = createSandbox({
    '-a.mp3': track('mp3'),
    'notes.txt': '',
    'last.ogg': track('ogg'),
    'gone.mp3': '',
    'bin/ffplay': `#!/bin/sh
      for input; do :; done
      case $input in
        pipe:0) cat > "$HOME/piped" ;;
        *last.ogg) echo $$ > "$HOME/pid"; exec sleep 100 ;;
        *) cat "$input" > "$HOME/named" ;;
      esac`.replace('\n', `\nPATH=${process.env.PATH}\n`),
  });
  spawnSync('chmod', ['+x', sandbox.path('bin/ffplay')]);
  await makeVault(sandbox.path('safe.cdb'), { 'b.flac': track('flac') });
  sandbox.run(['cp', './-a.mp3', 'notes.txt', 'gone.mp3', 'safe.cdb/b.flac', 'last.ogg', 'mix.m3u/']);
  rmSync(sandbox.path('gone.mp3'));
  const session = await start(sandbox, ['mix.m3u/'], { PATH: sandbox.path('bin') });
  const written = (name) => sandbox.tree('../home', 'latin1')[name];
  await session.step('vp', (screen) => /5\/5[\s\S]*Playing/.test(screen) && written('pid'));
  expect([written('named'), written('piped')]).toEqual(
    ['mp3', 'flac'].map((format) => track(format).toString('latin1')),
  );
  await session.step('q', () => spawnSync('sh', ['-c', `kill -0 ${written('pid')}`]).status !== 0);
});
