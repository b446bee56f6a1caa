import { expect, test } from 'vitest';
import { mp3Of } from '../../support/audio.js';
import { createSandbox } from '../../support/sandbox.js';

const entries = (box, list) =>
  box
    .run(['find', `${list}/`])
    .stdout.replaceAll(`${box.root}/`, '')
    .trim()
    .split('\n');
const cp1251 = (text) =>
  Buffer.from(Array.from(text, (letter) => letter.charCodeAt(0) - (letter > '\x7f' ? 0x350 : 0)));

test('relinks by the longest end of the path, whatever the case, accents, slashes, drive and format', () => {
  const list =
    'C:\\Music\\ZOE\\ash\\01.MP3\n\\\\nas\\share\\Tide\\01.mp3\nold/Tide/02.mp3\nhere.mp3\nhttp://radio.invalid/01.mp3\n';
  const box = createSandbox({
    ...{
      'lib/Zoë/Ash/01.mp3': '',
      'lib/Bo/Ash/01.mp3': '',
      'lib/Ana/Tide/01.mp3': '',
      'lib/Ana/Tide/01.flac': '',
    },
    ...{
      'lib/Ana/Tide/02.flac': '',
      'lib/Bo/Ash/02.mp3': '',
      'here.mp3': '',
      'lib/here.mp3': '',
      'a.m3u': list,
    },
  });
  const tried = box.run(['playlist', 'relink', 'a.m3u', '--in', 'lib', '--dry-run']);
  expect(tried.stdout).toContain(`/C:/Music/ZOE/ash/01.MP3 -> ${box.root}/lib/Zoë/Ash/01.mp3\n`);
  expect(box.tree()['a.m3u']).toBe(list);
  expect(box.run(['playlist', 'relink', 'a.m3u', '--in', 'lib'])).toMatchObject({
    status: 0,
    stdout: tried.stdout,
  });
  expect(entries(box, 'a.m3u')).toEqual([
    'lib/Zoë/Ash/01.mp3',
    'lib/Ana/Tide/01.mp3',
    'lib/Ana/Tide/02.flac',
    'here.mp3',
    'http://radio.invalid/01.mp3',
  ]);
});

test('tags and length find a renamed file, decide between namesakes, and rule a namesake out', () => {
  const box = createSandbox({
    'lib/x.mp3': mp3Of({ artist: 'Ana', title: 'Été' }, 9),
    'lib/live.mp3': mp3Of({ artist: 'Ana', title: 'Été' }, 30),
    'lib/a/intro.mp3': mp3Of({}, 3),
    'lib/b/intro.mp3': mp3Of({}, 12),
    'lib/outro.mp3': mp3Of({}, 3),
    'a.m3u': '#EXTINF:9,Ana - Ete\ngone.mp3\n#EXTINF:12,Intro\nintro.mp3\n#EXTINF:200,Outro\noutro.mp3\n',
  });
  expect(box.run(['playlist', 'relink', 'a.m3u'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/outro.mp3: Not found/),
  });
  expect(entries(box, 'a.m3u')).toEqual(['lib/x.mp3', 'lib/b/intro.mp3', 'outro.mp3']);
});

test('between equal candidates it leaves the entry, and says so', () => {
  const box = createSandbox({ 'a/1.mp3': '', 'b/1.flac': '', 'a.m3u': 'c/1.mp3\n' });
  expect(box.run(['playlist', 'relink', 'a.m3u'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/several files fit: .*a\/1.mp3, .*b\/1.flac/),
  });
  expect(box.tree()['a.m3u']).toBe('c/1.mp3\n');
});

test('--from and --to replace whole names at the start, where the new file exists', () => {
  const box = createSandbox({
    'new/A/1.mp3': '',
    'new/2.mp3': '',
    'a.m3u': 'c:\\music\\a\\1.mp3\nC:\\Music2\\2.mp3\nC:\\Music\\3.mp3\n',
  });
  expect(box.run(['playlist', 'relink', 'a.m3u', '--from', 'C:\\Music\\', '--to', 'new']).status).toBe(1);
  expect(entries(box, 'a.m3u')).toEqual(['new/A/1.mp3', '/C:/Music2/2.mp3', '/C:/Music/3.mp3']);
});

test('relinks a list from another machine in an encoding that nothing states', () => {
  const box = createSandbox({
    'Кино/Песня.mp3': '',
    'a.m3u': cp1251('#EXTINF:-1,Песня\r\nD:\\Музыка\\Кино\\Песня.mp3\r\n'),
  });
  expect(box.run(['playlist', 'relink', 'a.m3u']).status).toBe(0);
  expect(box.tree()['a.m3u']).toBe(`#EXTM3U\n#EXTINF:-1,Песня\n${box.root}/Кино/Песня.mp3\n`);
});

test.each(['a.m3u', 'b.xspf', 'c.pls', 'd.m3u8'])(
  'a guess in %s is not moved or wiped until it is relinked',
  (list) => {
    const box = createSandbox({ 'm/ok.mp3': 'music', 'to/': '', 'a.m3u': 'm/OK.mp3\n' });
    if (list !== 'a.m3u') box.run(['find', 'a.m3u/', '--save', `to/../${list}`, '--scheme', 'full']);
    expect(JSON.parse(box.run(['ls', `${list}/`, '--json']).stdout)).toMatchObject({
      name: 'ok.mp3',
      guessed: true,
    });
    for (const args of [
      ['wipe', `${list}/`, '--yes'],
      ['trash', `${list}/ok.mp3`],
      ['mv', `${list}/`, 'to/'],
      ['mv', `${list}/ok.mp3`, 'to/x'],
    ])
      expect(box.run(args)).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('found by a guess, so'),
      });
    expect(box.tree('m')).toEqual({ 'ok.mp3': 'music' });
    expect(box.run(['playlist', 'relink', list]).status).toBe(0);
    expect(box.run(['mv', `${list}/`, 'to/']).status).toBe(0);
    expect(box.tree('to')).toEqual({ 'ok.mp3': 'music' });
  },
);

const ALBUM = {
  'a.mp3': mp3Of({ album: 'X', track: 3, title: 'Third' }, 30),
  'b.mp3': mp3Of({ album: 'X', track: 1, title: 'First' }, 21),
  'c.mp3': mp3Of({ album: 'X', track: 2, title: 'Second' }, 18),
  'l.m3u': 'a.mp3\nb.mp3\ngone.mp3\nc.mp3\n',
};

test.each([
  [['sort', 'l.m3u', 'album'], 'b c a gone'],
  [['drop-missing', 'l.m3u'], 'a b c'],
  [['fit', 'l.m3u', '40s'], 'b c'],
  [['fit', 'l.m3u', '0:50', '--keep', 'first'], 'b c'],
  [['fit', 'l.m3u', '0:50'], 'a c'],
  [['fit', 'l.m3u', '130kB'], 'a'],
])('playlist %j leaves %s', (args, expected) => {
  const box = createSandbox(ALBUM);
  const tried = box.run(['playlist', ...args, '--dry-run']).stdout;
  expect(box.tree()['l.m3u']).toBe(ALBUM['l.m3u']);
  expect(box.run(['playlist', ...args]).status).toBe(0);
  expect(entries(box, 'l.m3u').join(' ').replaceAll('.mp3', '')).toBe(expected);
  expect(box.run(['find', 'l.m3u/']).stdout).toBe(tried);
});

test('shuffles, and drops duplicates into another file', () => {
  const names = Array.from({ length: 30 }, (_, at) => `${at + 10}`);
  const box = createSandbox({ 'a.m3u': [...names, ...names].join('\n') });
  box.run(['playlist', 'drop-duplicates', 'a.m3u', '--save', 'b.xspf']);
  expect([entries(box, 'a.m3u').length, entries(box, 'b.xspf')]).toEqual([60, names]);
  box.run(['playlist', 'shuffle', 'b.xspf']);
  expect(entries(box, 'b.xspf')).not.toEqual(names);
  expect(entries(box, 'b.xspf').sort()).toEqual(names);
});

test.each([
  [['playlist', 'fit', 'l.m3u', '10s', '--keep', '*.mp3'], 1, /length of "gone.mp3" is not known/],
  [['playlist', 'fit', 'l.m3u', '10s', '--keep', 'a.mp3'], 1, /take 0:30 by themselves/],
  [['playlist', 'fit', 'l.m3u', '80'], 2, /not a length/],
  [['playlist', 'relink', 'l.m3u', '--from', 'x'], 2, /--to PREFIX/],
  [['playlist', 'relink', 'l.m3u', '--in', 'nowhere'], 1, /nowhere/],
  [['playlist', 'shuffle', '.'], 1, /not a playlist/],
  [['playlist', 'shuffle', 's.cue'], 1, /never rewrites it.*--save/],
  [['cp', 'a.mp3', 's.cue/'], 1, /never rewrites it/],
  [['find', 'l.m3u/', '--save', 's.cue'], 1, /End it in/],
  [['--read-only', 'playlist', 'shuffle', 'l.m3u'], 1, /--read-only/],
  [['ls', 'l.m3u/', '--encoding', 'klingon'], 2, /not an encoding/],
])('%j changes nothing', (args, status, message) => {
  const box = createSandbox({ ...ALBUM, 's.cue': 'FILE "b.mp3" MP3\n' });
  const before = box.tree();
  expect(box.run(args)).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(box.tree()).toEqual(before);
});

test("a list's title and creator are kept by find and pack, and a track that M3U cannot hold is spoken of", () => {
  const heading = '<title>Mix</title>\n  <creator>Ana</creator>';
  const tracks = '<track><location>a</location></track><track><title>Wish</title></track>';
  const box = createSandbox({
    a: '',
    'a.xspf': `<playlist>${heading}<trackList>${tracks}</trackList></playlist>`,
  });
  box.run(['find', 'a.xspf/', '--save', 'b.xspf']);
  box.run(['pack', 'a.xspf/', 'c.xspf']);
  for (const name of ['b.xspf', 'c.xspf']) expect(box.tree()[name]).toContain(heading);
  for (const name of ['b.m3u', 'b.pls'])
    expect(box.run(['find', 'a.xspf/', '--save', name]).stderr).toContain(
      'Left out 1 track without a location',
    );
});
