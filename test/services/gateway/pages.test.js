import { SaxesParser } from 'saxes';
import { expect, test } from 'vitest';
import { AWKWARD_NAMES } from '../../support/files.js';
import { ask, rowsOf, shareSet, shareTree, tracksOf } from '../../support/gateway.js';
import { createSandbox } from '../../support/sandbox.js';

const pathsOf = (urls) => urls.map((url) => new URL(url).pathname);

function elementsOf(xml) {
  const elements = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => elements.push({ tag: name, text: '', ...attributes }));
  parser.on(
    'text',
    (text) =>
      elements.length > 0 && Object.assign(elements.at(-1), { text: elements.at(-1).text + text.trim() }),
  );
  parser.write(xml).close();
  return (tag) => elements.filter((element) => element.tag === tag);
}

test('a listing has folders first, in natural order, 500 to a page', async () => {
  const tracks = Array.from({ length: 501 }, (_, n) => [`t${n + 1}`, '']);
  const { get } = await shareTree({ ...Object.fromEntries(tracks), 'z/': '' });
  const { text } = await get('/');
  expect(rowsOf(text).slice(0, 3)).toEqual(['/browse/z', '/browse/t1', '/browse/t2']);
  expect(text).toContain('rel="next" href="/?page=2"');
  for (const page of ['2', '99'])
    expect(rowsOf((await get(`/?page=${page}`)).text)).toEqual(['/browse/t500', '/browse/t501']);
  expect(rowsOf((await get('/?page=-x')).text)).toHaveLength(500);
});

test('a preview suits the file, and links its neighbours', async () => {
  const { get } = await shareTree({
    'a.html': '<p>',
    'b.mp3': 'x',
    'c.png': 'x',
    'd.webm': 'x',
    'e.bin': '\0',
    'f.ts': 'let a = "<b>";',
    'g.txt': Buffer.from('\ufeffwide', 'utf16le'),
    'h.log': 'line\n'.repeat(100_000),
  });
  for (const [name, shown] of [
    ['a.html', /<iframe [^>]*sandbox="allow-same-origin" src="\/files\/a.html\?preview"/],
    ['b.mp3', /rel="prev" href="\/browse\/a.html".*2 of 8.*rel="next" href="\/browse\/c.png".*<audio /s],
    ['c.png', /<img alt="c.png" src="\/files\/c.png"/],
    ['d.webm', /<video /],
    ['e.bin', /no preview/],
    ['f.ts', /let a = &quot;&lt;b&gt;&quot;;<\/pre>/],
    ['g.txt', /\nwide<\/pre>/],
    ['h.log', /the first 256K/],
  ]) {
    expect((await get(`/browse/${name}`)).text).toMatch(shown);
  }
});

test('a text preview reads the encodings that the viewer does, and cuts no character', async () => {
  const { get } = await shareTree({
    latin: Buffer.from('Caf\xe9 \x80 5', 'latin1'),
    wide: Buffer.from('Café € 5', 'utf16le').swap16(),
    marked: '\ufeffCafé € 5',
    long: '夜'.repeat(100_000),
  });
  for (const name of ['latin', 'wide', 'marked'])
    expect((await get(`/browse/${name}`)).text, name).toContain('\nCafé € 5</pre>');
  expect((await get('/browse/long')).text).toMatch(/夜<\/pre>.*the first 256K/s);
});

test('names and titles stay text everywhere', async () => {
  const markup = `"'><x-bad a=&amp;]]>\u202e`;
  const sandbox = createSandbox({ [`${markup}/${markup}.png`]: '', [`${markup}.mp3`]: '' });
  const track = { title: `${markup}\nhttp://elsewhere.invalid/` };
  const { get } = await shareSet([
    { path: sandbox.path(markup), kind: 'folder' },
    { path: sandbox.path(`${markup}.mp3`), track },
  ]);
  const pages = new Set(['/', '/play']);
  for (const page of pages) {
    const { status, text } = await get(page);
    expect(status).toBe(200);
    expect(text).toContain('&lt;x-bad');
    expect(text).not.toMatch(/<x-bad|\u202e/);
    for (const row of rowsOf(text).filter((url) => url.startsWith('/browse'))) pages.add(row);
  }
  expect(pages.size).toBe(5);
  expect(elementsOf((await get('/list/playlist.xspf')).text)('title')[1].text).toBe(track.title);
  expect(tracksOf((await get('/list/playlist.m3u8')).text)).toHaveLength(1);
});

test("a set's playlists keep its order, repeats and remote tracks, and every URL plays", async () => {
  const sandbox = createSandbox(Object.fromEntries(AWKWARD_NAMES.map((name, index) => [name, `${index}`])));
  const remote = 'http://radio.invalid/live?a=1';
  const { get } = await shareSet([
    ...AWKWARD_NAMES.toReversed().map(sandbox.path),
    sandbox.path('-dash'),
    remote,
  ]);
  const xspf = (await get('/list/playlist.xspf')).text;
  const urls = tracksOf((await get('/list/playlist.m3u8')).text);
  expect(elementsOf(xspf)('location').map(({ text }) => text)).toEqual(urls);
  expect(xspf).not.toContain(sandbox.root);
  expect(urls.pop()).toBe(remote);
  const answers = await Promise.all(urls.map((url) => ask(url)));
  expect(answers.map(({ text }) => text).join('')).toBe('5432102');
});

test("a folder's playlist has its sound and video at any depth", async () => {
  const { get } = await shareTree({
    'b/10.ogg': '',
    'b/9.mp4': '',
    'b/cover.jpg': '',
    'a.mp3': '',
    'old.m3u': '',
    'c/p.jpg': '',
  });
  const list = async (folder) => pathsOf(tracksOf((await get(`/list/${folder}playlist.m3u8`)).text));
  expect(await list('')).toEqual(['/files/b/9.mp4', '/files/b/10.ogg', '/files/a.mp3']);
  expect(await list('c/')).toEqual(['/files/c/p.jpg']);
  expect(rowsOf((await get('/play')).text)).toEqual(await list(''));
});

test('the XML listing links files and folders, and names no path of this machine', async () => {
  const { get, sandbox } = await shareTree({ 'sub/b.txt': 'b', 'a & b.txt': 'abc' });
  const { text } = await get('/list/listing.xml');
  const [[file], [folder]] = ['file', 'folder'].map(elementsOf(text));
  expect(file).toMatchObject({ name: 'a%20%26%20b.txt', size: '3' });
  expect((await ask(file.location)).text).toBe('abc');
  expect(elementsOf((await ask(folder.location)).text)('file')[0].name).toBe('b.txt');
  expect(text).not.toContain(sandbox.root);
});

test('an entry whose file is gone is shown as missing', async () => {
  const { get } = await shareSet([createSandbox().path('gone.mp3')]);
  expect((await get('/')).text).toMatch(/gone\.mp3.*missing/);
  expect((await get('/files/1/gone.mp3')).status).toBe(404);
});
