import { describe, expect, test } from 'vitest';
import { openSample } from '../../../../support/playlists.js';

const xspf = (tracks, attributes = '') =>
  `<playlist version="1" xmlns="http://xspf.org/ns/0/"${attributes}>\n<trackList>\n${tracks}\n</trackList>\n</playlist>\n`;
const track = (...locations) =>
  `<track>${locations.map((url) => `<location>${url}</location>`).join('')}</track>`;

const SAMPLES = {
  xspf: xspf('<track><location>Café.mp3</location><title>Été</title><duration>61000</duration></track>'),
  m3u: '#EXTM3U\n#EXTINF:61,Été\nCafé.mp3\n',
  pls: '[playlist]\nFile1=Café.mp3\nTitle1=Été\nLength1=61\nNumberOfEntries=1\n',
};
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe.each(Object.entries(SAMPLES))('%s', (format, sample) => {
  test.each([
    ['with a byte-order mark', (text) => `\ufeff${text}`],
    ['in UTF-16LE', (text) => utf16(`\ufeff${text}`)],
    ['in UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
    ['in UTF-16 without a mark', utf16],
    ['in Latin-1', (text) => Buffer.from(text, 'latin1')],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['with CR', (text) => text.replaceAll('\n', '\r')],
    ['with blank lines and trailing spaces', (text) => `\n${text.replaceAll('\n', ' \n\n')}`],
    ['without a last line end', (text) => text.trimEnd()],
  ])('%s', async (_, save) => {
    const { paths, entries } = await openSample(`LIST.${format.toUpperCase()}`, save(sample));
    expect(paths).toEqual(['Café.mp3']);
    expect(entries[0].track).toEqual({ title: 'Été', durationMs: 61_000 });
  });

  test('under the name of another format', async () => {
    expect((await openSample('list.m3u8', sample)).paths).toEqual(['Café.mp3']);
  });
});

test.each([
  ['file:///a%20b/%23c', '/a b/#c'],
  ['file://localhost/a', '/a'],
  ['file:/a', '/a'],
  ['raw space.mp3', 'raw space.mp3'],
  ['100%.mp3', '100%.mp3'],
  ['%2541', '%41'],
  ['sub\\a.mp3', 'sub/a.mp3'],
  ['./sub/../a.mp3', 'a.mp3'],
  ['Live: one.mp3', 'Live: one.mp3'],
  ['a&amp;b&#233;', 'a&bé'],
  ['<![CDATA[a&b]]>', 'a&b'],
  ['\n  a.mp3\n  ', 'a.mp3'],
  ['file:///C:/Music/a.mp3', '/C:/Music/a.mp3'],
  ['https://radio.invalid/a%20b?x=1&amp;y', 'https://radio.invalid/a%20b?x=1&y'],
  ['spotify:track:1', 'spotify:track:1'],
])('the XSPF location %j is %j', async (location, path) => {
  expect((await openSample('a.xspf', xspf(track(location)))).paths).toEqual([path]);
});

test.each([
  ['a%20b.mp3', {}, 'a b.mp3'],
  ['a%20b.mp3', { 'a%20b.mp3': '', 'a b.mp3': '' }, 'a%20b.mp3'],
  ['sub\\a.mp3', {}, 'sub/a.mp3'],
  ['sub\\a.mp3', { 'sub\\a.mp3': '' }, 'sub\\a.mp3'],
  ['"a b.mp3"', {}, 'a b.mp3'],
  ['./#1.mp3', {}, '#1.mp3'],
  ['file:///a%20b', {}, '/a b'],
  ['D:\\Music\\a.mp3', {}, '/D:/Music/a.mp3'],
  ['cafe\u0301', { 'caf\u00e9': '' }, 'caf\u00e9'],
  ['caf\u00e9', { 'cafe\u0301': '' }, 'cafe\u0301'],
  [Buffer.from('caf\xe9', 'latin1'), { 'caf\udce9': '' }, 'caf\udce9'],
])('the M3U line %j beside %j is %j', async (line, tree, path) => {
  expect((await openSample('a.m3u', line, tree)).paths).toEqual([path]);
});

test.each([
  [
    'xml:base',
    xspf('<track xml:base="b/"><location>../c/d</location></track>', ' xml:base="file:///a/"'),
    '/a/c/d',
  ],
  ['a remote xml:base', xspf(track('b'), ' xml:base="http://radio.invalid/a/"'), 'http://radio.invalid/a/b'],
  ['no namespace', `<playlist><trackList>${track('a')}</trackList></playlist>`, 'a'],
  [
    'a prefix',
    xspf(track('a'))
      .replace(/<(\/?)/g, '<$1x:')
      .replace('xmlns', 'xmlns:x'),
    'a',
  ],
  ['its own entity', `<!DOCTYPE playlist [<!ENTITY m "/music">]>${xspf(track('&m;/a'))}`, '/music/a'],
  ['several locations', xspf(track('http://radio.invalid/a', 'gone', 'here')), 'here'],
  [
    'a declared encoding',
    Buffer.from(`<?xml version="1.0" encoding="windows-1251"?>${xspf(track('\xe4\xe0'))}`, 'latin1'),
    'да',
  ],
])('XSPF with %s', async (_, content, path) => {
  expect((await openSample('a.xspf', content, { here: '' })).paths).toEqual([path]);
});

test('PLS goes by its numbers', async () => {
  expect((await openSample('a.pls', '[Playlist]\nfile10 = c\nFile2=b\nFILE1=a\n')).paths).toEqual([
    'a',
    'b',
    'c',
  ]);
});

test('characters and line ends that straddle the slices of a long file stay whole', async () => {
  const names = Array.from({ length: 9000 }, (_, index) => `🎵日${index}`);
  expect((await openSample('a.m3u', names.join('\r\n'))).paths).toEqual(names);
});

const swelling = Array.from({ length: 12 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`).join(
  '',
);

test.each(
  [
    ['a.xspf', xspf('<track>\n</trak>'), /line 4: The XML is broken/],
    [
      'a.xspf',
      `<!DOCTYPE playlist [<!ENTITY a "&b;"><!ENTITY b "&a;">]>${xspf(track('&a;'))}`,
      /refers to itself/,
    ],
    ['a.cue', 'Dear diary', /not a CUE sheet/],
    ['a.asx', 'Dear diary', /not an ASX playlist/],
    ['a.xspf', xspf(track('a')).slice(0, -15), /line \d: .*file is whole/],
    ['a.xspf', '', /line 1: The file is empty/],
    ['a.xspf', 'Dear diary', /line 1: /],
    ['a.m3u', '\n<html></html>', /line 2: .*begins with <html>/],
    ['a.m3u', 'a.mp3\nID3\x03\0\0', /line 2: This is binary data/],
    ['a.pls', '[playlist]\nDear diary', /line 2: This is not a PLS playlist/],
    ['a.m3u', '#EXTM3U\n#PURSER:version=2\n', /line 2: .*newer Purser/],
    ['a.xspf', `<?xml version="1.0" encoding="x-none"?>${xspf('')}`, /"x-none" is unknown/],
    [
      'a.xspf',
      `<!DOCTYPE playlist [<!ENTITY s SYSTEM "secret">]>${xspf(track('&s;'))}`,
      /line 3: .*external entity/,
    ],
    [
      'a.xspf',
      `<!DOCTYPE playlist [<!ENTITY e0 "ha">${swelling}]>${xspf(track('&e12;'))}`,
      /expand to over 16 MB/,
    ],
    ['a.xspf', `<playlist>${'<a>'.repeat(100)}`, /nested over 64 deep/],
    ['a.m3u', 'a'.repeat(5e6), /line 1: The line is over 4 MB/],
  ].map(([name, content, message]) => [name, message, content]),
)('%s is refused with %s', async (name, message, content) => {
  await expect(openSample(name, content, { secret: 'text' })).rejects.toThrow(message);
});
