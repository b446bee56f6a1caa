import { chmodSync, lutimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createSandbox } from '../../support/sandbox.js';

const TREE = { 'z/in.mp3': '', '10.mp3': 'ten', '9 <&>\udcff.txt': '', link: { link: 'z' } };
const ACCESS = { mode: expect.stringMatching(/^rw-/), owner: expect.any(String), group: expect.any(String) };
const EPOCH = '1970-01-01T00:00:00.000Z';
const recordsOf = ({ stdout }) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

test('lists folders first, in natural order', () => {
  const sandbox = createSandbox(TREE);
  expect(sandbox.run(['ls']).bytes.toString('latin1')).toBe('z\n9 <&>\xff.txt\n10.mp3\nlink\n');
  expect(sandbox.run(['ls', '-r', '--filter', '*.MP3']).stdout).toBe('z\nz/in.mp3\n10.mp3\n');
  expect(sandbox.run(['ls', '-l']).stdout).toMatch(/ 3B {2}\d{4}-.* 10\.mp3\n.* link -> z\n$/);
});

test('--json', () => {
  const sandbox = createSandbox(TREE);
  lutimesSync(sandbox.path('link'), 0, 0);
  expect(recordsOf(sandbox.run(['ls', '--json']))).toMatchObject([
    { name: 'z', kind: 'folder', location: sandbox.path('z') },
    { name: '9 <&>\udcff.txt', kind: 'file', size: 0 },
    { name: '10.mp3', kind: 'file', size: 3 },
    { name: 'link', kind: 'link', mtime: EPOCH, target: 'z' },
  ]);
});

test('--json on a playlist keeps its order, repeats, missing files and remote tracks', () => {
  const sandbox = createSandbox({
    b: 'bb',
    'a.m3u': '#EXTINF:2,Bee\nb\ngone\nhttp://radio.invalid/live\nb\n',
  });
  lutimesSync(sandbox.path('b'), 0, 0);
  const here = { name: 'b', kind: 'file', size: 2, mtime: EPOCH, location: sandbox.path('b'), ...ACCESS };
  const unknown = { kind: 'file', size: null, mtime: null };
  const listing = sandbox.run(['ls', 'a.m3u/', '--json']);
  expect(listing.status).toBe(0);
  expect(recordsOf(listing)).toEqual([
    { ...here, title: 'Bee', durationMs: 2000 },
    { ...unknown, name: 'gone', location: sandbox.path('gone'), missing: true },
    { ...unknown, name: 'live', location: 'http://radio.invalid/live' },
    here,
  ]);
});

test('--xml lists apart the files that fail the filter', () => {
  const sandbox = createSandbox({ 'z/': '', 'a b.mp3': 'abc', '<&\n\udcff': '' });
  const { stdout } = sandbox.run(['ls', '--xml', '--filter', '*.mp3']);
  const steady = stdout.replaceAll(sandbox.root, '/m').replace(/mtime="[\d:.TZ-]{24}"/g, 'mtime="T"');
  expect(steady.replace(/(kind="folder" size=)"\d+"/, '$1"0"')).toBe(`<?xml version="1.0" encoding="UTF-8"?>
<listing version="1" location="/m" filter="*.mp3">
  <folders>
    <folder name="z" kind="folder" size="0" mtime="T" location="/m/z"/>
  </folders>
  <files>
    <file name="a%20b.mp3" kind="file" size="3" mtime="T" location="/m/a%20b.mp3"/>
  </files>
  <filtered>
    <file name="%3C%26%0A%FF" kind="file" size="0" mtime="T" location="/m/%3C%26%0A%FF"/>
  </filtered>
</listing>
`);
});

test.each([
  ['gone', /gone: /],
  ['shut', /shut: .*[Pp]ermission/],
  ['broken.xspf/', /broken\.xspf: line 2: /],
])('%s gives its cause and no listing', (location, message) => {
  const sandbox = createSandbox({ 'shut/': '', 'broken.xspf': '<playlist>\n</a>' }, { unprivileged: true });
  chmodSync(sandbox.path('shut'), 0);
  expect(sandbox.run(['ls', location, '--xml'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
