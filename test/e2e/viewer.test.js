import { spawnSync } from 'node:child_process';
import { appendFileSync, readFileSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { buildEncryptedZip } from '../support/archives.js';
import { startPurser } from '../support/commander.js';
import { pngOf } from '../support/pictures.js';
import { KEYS } from '../support/pty.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const numbered = (count) => Array.from({ length: count }, (_, index) => `row ${index + 1}\n`).join('');

async function start(sandbox, args = [], env = {}, options = {}) {
  const session = startPurser(sandbox, args, {
    columns: 80,
    rows: 24,
    ...options,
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
  await session.step(']', /text of b[\s\S]*decompressed/);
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

test('the quick view asks for no password in an encrypted zip', async () => {
  const session = await start(createSandbox({ 'a.zip': await buildEncryptedZip({ a: 'secret' }) }), [
    'a.zip/',
  ]);
  await session.step('V', 'This entry is encrypted');
  await session.step('v', /^secret/m);
  await session.step('q', /secret.*F3 View/s);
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

/** A terminal that gives these answers in place of its own attributes. */
const answering = (answers) => ({ editAnswer: (answer) => answer.replace(/\x1b\[\?[\d;]+c/, answers) });

test('a kitty terminal gets the pixels, which go when a dialog or the panes come', async () => {
  const sandbox = createSandbox({ picture: pngOf(300, 200, (x, y) => [x >> 1, y, (x * y) & 255]) });
  const session = await start(sandbox, [], {}, answering('\x1b_Gi=8377;OK\x1b\\\x1b[6;20;10t'));
  const actions = () => [...session.output.matchAll(/\x1b_Ga=(\w)/g)].map(([, action]) => action).join('');
  await session.step('v', () => session.output.includes('m=0;') && session.output.includes('\x1b8'));
  const chunks = [...session.output.matchAll(/m=[01];([^\x1b]*)/g)].map(([, chunk]) => chunk);
  const { width, data } = PNG.sync.read(Buffer.from(chunks.join(''), 'base64'));
  expect([width, ...data.subarray(-4)]).toEqual([300, 149, 199, (299 * 199) & 255, 255]);
  expect(session.screen()).not.toContain('▀');
  await session.step('.', (screen) => actions() === 'Td' && screen.includes('▀'));
  await session.step(KEYS.escape, () => actions() === 'TdT');
  await session.step('q', (screen) => actions() === 'TdTd' && screen.includes('F3 View'));
});

test('a sixel terminal gets an image that fits the room', async () => {
  const sandbox = createSandbox({ picture: pngOf(600, 600, () => [255, 0, 0]) });
  const session = await start(sandbox, [], {}, answering('\x1b[6;12;6t\x1b[?62;4c'));
  await session.step('v', () =>
    session.output.includes('\x1b[2;21H\x1bP0;1q"1;1;240;240#0;2;100;0;0#0!240~-'),
  );
});

const colorAt = (session, row, column) =>
  session.emulator.buffer.active.getLine(row).getCell(column).getFgColor();

test('a log shows its colours, its JSON is laid out on a key, and Follow is in the key bar', async () => {
  const session = await start(createSandbox({ 'a.log': '\x1b[31mERROR\x1b[0m {"user":"ana","n":1}\n' }));
  await session.step('v', /^ERROR \{"user".*F Follow.*J JSON/ms);
  expect([colorAt(session, 1, 0), colorAt(session, 1, 6)]).toEqual([1, -1]);
  await session.step('J', /^ERROR \{ *\n {2}"user": "ana", *\n/m);
  await session.waitFor(() => colorAt(session, 2, 11) !== -1);
  await session.step('r', '\\e[31mERROR');
});

test('the differences of two files are shown in colour, from two panes or two marks', async () => {
  const changed = numbered(200).replace('row 2\n', 'second\n').replace('row 150\n', '');
  const sandbox = createSandbox({ 'a/f': numbered(200), 'a/g': numbered(200), 'b/f': changed });
  const session = await start(sandbox, ['a', 'b']);
  await session.waitFor('1 item');
  await session.step('D', /^-row 2 *\n\+second.*2 lines removed, 1 added/ms);
  await session.waitFor(() => new Set([4, 5, 6].map((row) => colorAt(session, row, 0))).size === 3);
  await session.step('e', 'not on the differences');
  await session.step('q', 'F3 View');
  await session.step('  D', 'have the same content');
  await session.step('q', 'F3 View');
  await session.step(`${KEYS.escape}${KEYS.home}C`, 'By content');
  await session.step('d', '+second');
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

test('a compressed file that is cut off before any text is not called empty', async () => {
  const session = startPurser(createSandbox({ 'cut.gz': gzipSync('some text').subarray(0, 11) }));
  await session.waitFor('cut.gz');
  session.send('v');
  await session.waitFor('Nothing could be read');
});
