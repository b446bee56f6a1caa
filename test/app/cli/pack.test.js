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
