// Also run against the installed package (PURSER_BIN) and the single file (PURSER_SINGLE_FILE).
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { KEYS } from '../support/pty.js';
import { createSandbox, PASSWORD, SINGLE_FILE } from '../support/sandbox.js';

const { enter, tab, down, ctrl } = KEYS;
const SONGS = { one: randomBytes(300_000), two: randomBytes(5_000_000), three: randomBytes(1) };

const leftRows = (screen) => [...screen.matchAll(/^│.. ?\d (\w+)\.mp3/gm)].map(([, name]) => name).join();

async function assemblePlaylist({ send, command, waitFor }) {
  send('f', '*.mp3', enter);
  await waitFor('Found 3 matches');
  await waitFor((screen) => leftRows(screen) === 'three,one,two');
  send('J', 'J', KEYS.home);
  command('set.repeat');
  await waitFor((screen) => leftRows(screen) === 'one,one,two,three');
  send(KEYS.home, 'j', 'J', 'J', ctrl('s'), 'mix.xspf', enter);
  await waitFor('Saved');
  await waitFor((screen) => leftRows(screen) === 'one,two,three,one');
}

async function copyIntoNewVault({ send, command, waitFor }) {
  send(tab);
  command('vault.create');
  send('safe.cdb', enter, PASSWORD, enter, PASSWORD, enter);
  await waitFor('recovery key');
  send('n');
  await waitFor(/vault: .*safe\.cdb\//);
  send(tab, ctrl('a'), 'c', down, ' ', enter);
  await waitFor('Done: Copy');
}

async function wipeFirstEntry({ send, confirm, waitFor }) {
  send(KEYS.home, 'w');
  await waitFor(/Wipe 1 file[\s\S]*one\.mp3/);
  await confirm();
  // The single file is tested with a home that cannot be written.
  await waitFor(SINGLE_FILE ? 'ran without a journal' : 'Done: Wipe');
  if (SINGLE_FILE) send(enter);
  await waitFor((screen) => leftRows(screen) === 'two,three');
}

test('find, playlist, vault, wipe, and back out byte for byte', { timeout: 180_000 }, async () => {
  const box = createSandbox({
    'music/rock/one.mp3': SONGS.one,
    'music/rock/two.mp3': SONGS.two,
    'music/jazz/three.mp3': SONGS.three,
    'music/notes.txt': 'not a song',
    'private/': '',
    'out/': '',
  });
  const first = startPurser(box, ['music', 'private']);
  await first.waitFor('notes.txt');
  await assemblePlaylist(first);
  const saved = readFileSync(box.path('music/mix.xspf'), 'utf8').match(/(?<=<location>)[^<]+/g);
  const order = ['rock/one', 'rock/two', 'jazz/three', 'rock/one'];
  expect(saved).toEqual(order.map((name) => `file://${box.path(`music/${name}.mp3`)}`));

  await copyIntoNewVault(first);
  await wipeFirstEntry(first);
  expect(existsSync(box.path('music/rock/one.mp3'))).toBe(false);
  first.send('q');
  await first.waitFor('Unsaved result set');
  await first.confirm('d');
  expect((await first.exited).exitCode).toBe(0);
  expect(readFileSync(box.path('private/safe.cdb')).includes(SONGS.one.subarray(0, 32))).toBe(false);

  const second = startPurser(box, ['private', 'out']);
  await second.waitFor('> safe.cdb');
  second.send(enter);
  await second.waitFor('Password');
  second.send(PASSWORD, enter);
  await second.waitFor('three.mp3');
  second.send(ctrl('a'), 'c', enter);
  await second.waitFor('Done: Copy');
  second.send('q');
  expect((await second.exited).exitCode).toBe(0);

  const copies = Object.entries(box.tree('out', 'base64')).sort();
  const expected = ['one', 'two', 'three', 'one'].map((name) => SONGS[name].toString('base64'));
  expect(copies.map(([name]) => name)).toEqual(['01 one.mp3', '02 two.mp3', '03 three.mp3', '04 one.mp3']);
  expect(copies.map(([, content], index) => content === expected[index])).toEqual([true, true, true, true]);
});
