import { execFileSync } from 'node:child_process';
import { readFileSync, renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { encodePath } from '../../services/base/text/percent.ts';
import { PLAYLIST_NAMES } from '../support/playlists.js';
import { createSandbox } from '../support/sandbox.js';
import { waveOf } from '../support/tone.js';

const PATIENT = { timeout: 180_000 };

/** Each file holds a level of its own. The playlists list them in reverse. */
function musicOf(names, options) {
  const levels = names.map((_, index) => 1000 * (index + 1));
  const sandbox = createSandbox(
    Object.fromEntries(names.map((name, index) => [`music/${name}.wav`, waveOf([levels[index]])])),
    options,
  );
  const urls = names.map((name) => `music/${encodePath(name)}.wav`).reverse();
  const tracks = urls.map((url) => `<track><location>${url}</location></track>`).join('');
  sandbox.write({ 'order.xspf': `<playlist><trackList>${tracks}</trackList></playlist>` });
  return { sandbox, levels: levels.reverse() };
}

/** The levels that mpv plays, in order. Its sound goes to a file. */
function play(sandbox, ...args) {
  const sound = sandbox.path('sound.raw');
  const output = ['--ao=pcm', '--ao-pcm-waveheader=no', '--ao-pcm-append=yes', `--ao-pcm-file=${sound}`];
  execFileSync('mpv', ['--no-config', '--really-quiet', '--no-video', '--ytdl=no', ...output, ...args], {
    env: sandbox.env,
  });
  return levelsIn(sound);
}

/** VLC refuses to run as root. It appends each track's samples to a file. */
function playInVlc(sandbox, list) {
  const output = ['--sout=#std{access=file{append},mux=raw,dst=sound.raw}', '--sout-keep'];
  execFileSync(
    'cvlc',
    [
      '--ignore-config',
      '--quiet',
      '--play-and-exit',
      '--no-metadata-network-access',
      ...output,
      sandbox.path(list),
      'vlc://quit',
    ],
    {
      ...sandbox.user,
      cwd: sandbox.root,
      env: sandbox.env,
      stdio: 'ignore',
      timeout: PATIENT.timeout,
    },
  );
  return levelsIn(sandbox.path('sound.raw'));
}

function levelsIn(sound) {
  const samples = new Int16Array(new Uint8Array(readFileSync(sound)).buffer);
  return [...samples].filter((level, at) => level !== 0 && level !== samples[at - 1]);
}

const save = (sandbox, file, scheme) =>
  expect(sandbox.run(['find', 'order.xspf/', '--save', file, '--scheme', scheme]).status).toBe(0);

test.each(['m3u8', 'pls'])('mpv plays a full %s in order', (format) => {
  const { sandbox, levels } = musicOf(PLAYLIST_NAMES);
  save(sandbox, `list.${format}`, 'full');
  expect(play(sandbox, sandbox.path(`list.${format}`))).toEqual(levels);
});

test('mpv plays a restricted M3U8 after it has moved with its files', () => {
  // No relative line of UTF-8 can hold these.
  const { sandbox, levels } = musicOf(PLAYLIST_NAMES.filter((name) => !/[\n\r\udcff]/.test(name)));
  save(sandbox, 'music/list.m3u8', 'restricted');
  renameSync(sandbox.path('music'), sandbox.path('moved'));
  expect(play(sandbox, sandbox.path('moved/list.m3u8'))).toEqual(levels);
});

test('mpv plays a pack of any names', () => {
  const { sandbox, levels } = musicOf(PLAYLIST_NAMES);
  expect(sandbox.run(['pack', 'order.xspf/', 'stick/list.m3u8']).status).toBe(0);
  expect(play(sandbox, sandbox.path('stick/list.m3u8'))).toEqual(levels);
});

test('mpv, which reads no XSPF, plays the locations of a full one', () => {
  const { sandbox, levels } = musicOf(PLAYLIST_NAMES);
  save(sandbox, 'list.xspf', 'full');
  const urls = readFileSync(sandbox.path('list.xspf'), 'utf8').match(/(?<=<location>)file:\/\/\/[^<]*/g);
  expect(play(sandbox, ...urls)).toEqual(levels);
});

const AS_USER = { unprivileged: true };
/** VLC opens no name that is not UTF-8. */
const UTF8_NAMES = PLAYLIST_NAMES.filter((name) => !name.includes('\udcff'));

test.each(['xspf', 'm3u8', 'pls'])('VLC plays a full %s in order', PATIENT, (format) => {
  const { sandbox, levels } = musicOf(UTF8_NAMES, AS_USER);
  save(sandbox, `list.${format}`, 'full');
  expect(playInVlc(sandbox, `list.${format}`)).toEqual(levels);
});

test.each(['xspf', 'm3u8'])(
  'VLC plays a restricted %s after it has moved with its files',
  PATIENT,
  (format) => {
    // VLC takes a line of M3U for a URL and mpv for a path, so no relative line serves both for these.
    const { sandbox, levels } = musicOf(
      UTF8_NAMES.filter((name) => format === 'xspf' || !/[\n\r#?]|%20/.test(name)),
      AS_USER,
    );
    save(sandbox, `music/list.${format}`, 'restricted');
    renameSync(sandbox.path('music'), sandbox.path('moved'));
    expect(playInVlc(sandbox, `moved/list.${format}`)).toEqual(levels);
  },
);

test.each(['xspf', 'm3u8'])(
  'VLC plays a pack as %s that was sorted, saved with tags and pruned',
  PATIENT,
  (format) => {
    const { sandbox, levels } = musicOf(PLAYLIST_NAMES, AS_USER);
    const pack = (list) =>
      expect(sandbox.run(['pack', list, `stick/list.${format}`, '--numbered', '--prune']).status).toBe(0);
    sandbox.run(['find', 'order.xspf/', '--sort', 'name', '--tags', '--save', 'sorted.xspf']);
    sandbox.run(['find', 'order.xspf/', '--tags', '--save', 'tagged.xspf']);
    pack('sorted.xspf/');
    pack('tagged.xspf/');
    expect(Object.keys(sandbox.tree('stick'))).toHaveLength(levels.length + 1);
    expect(playInVlc(sandbox, `stick/list.${format}`)).toEqual(levels);
  },
);
