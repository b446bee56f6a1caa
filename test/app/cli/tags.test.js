import { existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mp3Of } from '../../support/audio.js';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

const ANA = { artist: 'Ana Vell', album: 'Tide', year: 1994, genre: 'Folk' };
const MUSIC = {
  'm/a.mp3': mp3Of({ ...ANA, title: 'Last', disc: 2, track: 1 }),
  'm/b.mp3': mp3Of({ ...ANA, title: 'Tenth', disc: 1, track: 10 }),
  'm/c': mp3Of({ ...ANA, title: 'Second', disc: 1, track: 2 }),
  'm/d.mp3': mp3Of({ artist: 'Zoe\u0308', album: 'Ash', title: 'Tab\there', year: 2001, track: 5 }, 6),
  'm/e.txt': 'artist=Ana Vell',
};
const names = ({ stdout }) =>
  stdout
    .replace(/m\/|\.mp3/g, '')
    .trim()
    .split('\n')
    .join(' ');
const cacheFolder = ({ home }) => `${home}/.cache/purser/tags-1`;
const cacheFiles = (box) => readdirSync(cacheFolder(box)).map((name) => `${cacheFolder(box)}/${name}`);
const cacheText = (box) =>
  cacheFiles(box)
    .map((file) => readFileSync(file, 'utf8'))
    .join('');

test.each([
  [['artist=ana*'], 'a b c'],
  [['artist=ana'], ''],
  [['artist=ZOË'], 'd'],
  [['year=1990..1999', 'title=*t'], 'a'],
  [['year=2001..'], 'd'],
  [['title=last', 'title=second'], 'a c'],
])('--tag %j finds "%s"', (rules, expected) => {
  expect(names(createSandbox(MUSIC).run(['find', 'm', ...rules.flatMap((rule) => ['--tag', rule])]))).toBe(
    expected,
  );
});

test.each(['Ana', 'mood=calm', 'artist=', 'year=90s', 'year=1999..1990'])('--tag %s is refused', (rule) => {
  expect(createSandbox().run(['find', '--tag', rule])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--tag: '),
  });
});

test('cp, mv, wipe and dupes take only what the tags select', () => {
  const box = createSandbox({ ...MUSIC, 'copy/': '', 'moved/': '', 'twins/1': 'same', 'twins/2': 'same' });
  box.run(['cp', 'm/.', 'copy/', '--tag', 'album=tide']);
  expect(Object.keys(box.tree('copy')).sort()).toEqual(['a.mp3', 'b.mp3', 'c']);
  expect(box.run(['dupes', '.', '--tag', 'title=last']).stdout.match(/\w+\/[\w.]+$/gm)).toEqual([
    'copy/a.mp3',
    'm/a.mp3',
  ]);
  box.run(['mv', 'm/.', 'moved/', '--tag', 'year=2001']);
  box.run(['wipe', 'm', '--tag', 'title=tenth', '--yes']);
  expect(Object.keys(box.tree('moved'))).toEqual(['d.mp3']);
  expect(Object.keys(box.tree('m')).sort()).toEqual(['a.mp3', 'c', 'e.txt']);
});

test('sorts by album, disc and track, and prints and saves tags', () => {
  const box = createSandbox(MUSIC);
  expect(names(box.run(['find', 'm', '--sort', 'album']))).toBe('d c b a e.txt');
  expect(names(box.run(['find', 'm', '--sort', 'track']))).toBe('c d b a e.txt');
  expect(box.run(['ls', 'm', '--tags']).stdout.split('\n').slice(2, 5)).toEqual([
    'Ana Vell\tTide\t1-2\tSecond\t1994\tFolk\t0:03\tc',
    'Zoe\u0308\tAsh\t5\tTab here\t2001\t\t0:06\td.mp3',
    '\t\t\t\t\t\t\te.txt',
  ]);
  expect(box.run(['ls', 'm', '--tags', '--xml']).stdout).toContain('title="Last" artist="Ana Vell"');
  box.run(['find', 'm', '--tag', 'title=tenth', '--tags', '--save', 'a.xspf']);
  expect(readFileSync(box.path('a.xspf'), 'utf8')).toContain('<trackNum>10</trackNum>');
  expect(JSON.parse(box.run(['ls', 'a.xspf/', '--json']).stdout)).toMatchObject({
    ...ANA,
    discNumber: 1,
    trackNumber: 10,
  });
});

test('the cache answers a second search, notices an edit that keeps the time, and survives damage', () => {
  const box = createSandbox(MUSIC);
  const titled = (title) => names(box.run(['find', 'm', '--tag', `title=${title}`]));
  utimesSync(box.path('m/a.mp3'), 1, 1);
  expect(titled('last')).toBe('a');
  const [file] = cacheFiles(box);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  writeFileSync(file, `"torn\n"x"\t[1,null]\n${cacheText(box).replace('Last', 'Cached')}`);
  expect(titled('cached')).toBe('a');
  box.write({ 'm/a.mp3': mp3Of({ ...ANA, title: 'Lost', disc: 2, track: 1 }) });
  utimesSync(box.path('m/a.mp3'), 1, 1);
  expect(titled('lost')).toBe('a');
});

test('the cache forgets what is wiped or moved into a vault', async () => {
  const box = createSandbox(MUSIC);
  await makeVault(box.path('safe.cdb'), {});
  box.run(['ls', 'm', '--tags']);
  box.run(['wipe', 'm/a.mp3', '--yes']);
  box.run(['mv', 'm/b.mp3', 'safe.cdb/']);
  expect(cacheText(box).match(/Last|Tenth|Second|[ab]\.mp3/g)).toEqual(['Second']);
  box.run(['wipe', 'm', '--yes']);
  expect(cacheText(box)).toBe('');
});

test('nothing is cached from a vault, under --read-only, or with PURSER_TAG_CACHE=0', async () => {
  const box = createSandbox(MUSIC);
  await makeVault(box.path('safe.cdb'), MUSIC);
  box.run(['find', 'safe.cdb/', '--type', 'f', '--save', 'list.xspf']);
  const rule = ['--tag', 'title=last'];
  for (const { stdout } of [
    box.run(['find', 'safe.cdb/', ...rule]),
    box.run(['find', 'list.xspf/', ...rule]),
    box.run(['--read-only', 'find', 'm', ...rule]),
    box.run(['find', 'm', ...rule], { env: { PURSER_TAG_CACHE: '0' } }),
  ])
    expect(stdout).toMatch(/^\S*m\/a\.mp3\n$/);
  expect(existsSync(`${box.home}/.cache`)).toBe(false);
});
