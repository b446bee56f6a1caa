import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const MIX = {
  'a/song.mp3': 'first',
  'b/Song.mp3': 'second',
  'b/what?.mp3': 'third',
  'mix.m3u': '#EXTINF:5,Title\nb/what?.mp3\na/song.mp3\nb/Song.mp3\na/song.mp3\nhttp://radio.invalid/\n',
};

test('copies side by side under names that a FAT stick takes, and binds them', () => {
  const sandbox = createSandbox(MIX);
  const packed = {
    'what_.mp3': 'third',
    'song.mp3': 'first',
    'Song (2).mp3': 'second',
    'mix.m3u8':
      '#EXTM3U\n#EXTINF:5,Title\nwhat_.mp3\nsong.mp3\nSong (2).mp3\nsong.mp3\nhttp://radio.invalid/\n',
  };
  for (const _run of ['first', 'again']) {
    expect(sandbox.run(['pack', 'mix.m3u/', 'stick/mix.m3u8'])).toMatchObject({ status: 0, stderr: '' });
    expect(sandbox.tree('stick')).toEqual(packed);
  }
});

test('--numbered keeps the order in the names, so a repeat is a second copy', () => {
  const sandbox = createSandbox(MIX);
  sandbox.run(['pack', 'mix.m3u/', 'stick/mix.xspf', '--numbered']);
  const names = ['01 what_.mp3', '02 song.mp3', '03 Song.mp3', '04 song.mp3'];
  expect(Object.keys(sandbox.tree('stick')).sort()).toEqual([...names, 'mix.xspf']);
  expect(sandbox.run(['ls', 'stick/mix.xspf/']).stdout).toBe(`${names.join('\n')}\nradio.invalid\n`);
});

test("replaces nobody's file, copies what a link points to, and names what is missing", () => {
  const sandbox = createSandbox({
    real: 'mine',
    a: { link: 'real' },
    'stick/a': 'theirs',
    'mix.m3u': 'gone\na\n',
  });
  const { status, stderr } = sandbox.run(['pack', 'mix.m3u/', 'stick/mix.m3u']);
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining('gone') });
  expect(sandbox.tree('stick')).toEqual({ a: 'theirs', 'a (2)': 'mine', 'mix.m3u': '#EXTM3U\na (2)\n' });
});

test('packs a folder into a vault', async () => {
  const sandbox = createSandbox(MIX);
  await makeVault(sandbox.path('safe.cdb'));
  expect(sandbox.run(['pack', 'a', 'safe.cdb/cd/mix.xspf']).status).toBe(0);
  expect(sandbox.run(['cat', 'safe.cdb/cd/mix.xspf/song.mp3']).stdout).toBe('first');
});

test.each([
  [['mix.m3u/', 'stick'], /End it in \.xspf or \.m3u8/],
  [['gone', 'mix.m3u'], /Nothing was packed/],
  [['gone', 'stick/mix.m3u'], /Nothing was packed/],
  [['mix.m3u', 'stick/mix.m3u'], /Write mix\.m3u\/ /],
])('pack %j changes nothing', (args, message) => {
  const sandbox = createSandbox(MIX);
  expect(sandbox.run(['pack', ...args])).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  expect(sandbox.tree()).toEqual(MIX);
});

const TRACKS = { 'a.mp3': 'a', 'b.mp3': 'b', 'c.mp3': 'c', 'x/a.mp3': 'x', 'stick/mine.mp3': 'b' };

function packInTurn(sandbox, ...runs) {
  return runs
    .map(([list, ...flags]) => {
      sandbox.write({ 'mix.m3u': list.replaceAll(' ', '.mp3\n') });
      return sandbox.run(['pack', 'mix.m3u/', 'stick/mix.m3u', '--numbered', ...flags]);
    })
    .at(-1);
}

test('--prune renames and removes the old copies, and nothing else', () => {
  const sandbox = createSandbox(TRACKS);
  packInTurn(sandbox, ['a x/a b c ']);
  const { ino } = statSync(sandbox.path('stick/01 a.mp3'));
  expect(packInTurn(sandbox, ['x/a a c ', '--prune'])).toMatchObject({ status: 0, stderr: '' });
  expect(sandbox.tree('stick')).toEqual({
    ...{ '01 a.mp3': 'x', '02 a.mp3': 'a', '03 c.mp3': 'c', 'mine.mp3': 'b' },
    'mix.m3u': '#EXTM3U\n01 a.mp3\n02 a.mp3\n03 c.mp3\n',
  });
  expect(statSync(sandbox.path('stick/02 a.mp3')).ino).toBe(ino);
});

test('without --prune it says that old copies are there', () => {
  const sandbox = createSandbox(TRACKS);
  expect(packInTurn(sandbox, ['a b '], ['b a ']).stderr).toMatch(
    /2 old copies \(01 a.mp3, 02 b.mp3\).*--prune/,
  );
  expect(Object.keys(sandbox.tree('stick'))).toHaveLength(6);
});

test('--prune spares what another list names, a guess, what lies elsewhere, and all while a track is missing', () => {
  const sandbox = createSandbox({
    ...TRACKS,
    'stick/other.m3u': 'shared',
    'stick/shared': '',
    'stick/deep/1': '',
  });
  sandbox.write({ 'stick/mix.m3u': 'shared\nMINE.mp3\ndeep/1\n../c.mp3\n' });
  const before = Object.keys(sandbox.tree());
  packInTurn(sandbox, ['a b ', '--prune']);
  expect(packInTurn(sandbox, ['a gone ', '--prune']).stderr).toContain('None was removed');
  expect(Object.keys(sandbox.tree())).toEqual(expect.arrayContaining([...before, 'stick/02 b.mp3']));
});

test('a cover is copied but is no track, and names that Windows reserves are changed', () => {
  const sandbox = createSandbox({
    'm/aux.mp3': '1',
    'm/CON.x.mp3': '2',
    'm/a cover.jpg': '3',
    'm/conga.mp3': '4',
  });
  sandbox.run(['pack', 'm', 'one/a.m3u']);
  expect(sandbox.tree('one')).toMatchObject({
    'a cover.jpg': '3',
    'a.m3u': '#EXTM3U\naux_.mp3\nCON_.x.mp3\nconga.mp3\n',
  });
  sandbox.run(['pack', 'm', 'two/a.m3u', '--numbered']);
  expect(sandbox.tree('two')).toMatchObject({ 'a cover.jpg': '3', '03 conga.mp3': '4' });
});
