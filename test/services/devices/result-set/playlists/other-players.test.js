import { readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { savePlaylist } from '../../../../../services/devices/result-set/playlists/save.ts';
import { applyRelinks } from '../../../../../services/operations/playlists/relink.ts';
import { minimalDevice } from '../../../../support/minimal-device.js';
import { entriesIn, fileEntry, openSample } from '../../../../support/playlists.js';
import { createSandbox } from '../../../../support/sandbox.js';
import { openWorkspace } from '../../../../support/workspace.js';

const xspf = (...locations) =>
  `<playlist version="1" xmlns="http://xspf.org/ns/0/"><trackList>${locations.map((url) => `<track><location>${url}</location></track>`).join('')}</trackList></playlist>`;

/** The bytes of the file after one more entry. */
async function appendedTo({ sandbox, set }) {
  set.references.insert([fileEntry(sandbox.path('new'))]);
  await set.flush(['/']);
  return readFileSync(set.handle);
}

test.each([
  ['windows-1251', 'Песня'],
  ['koi8-r', 'Песня'],
  ['shift_jis', '表ソング'],
  ['gbk', '我的歌'],
  ['big5', '許功蓋'],
  ['cp949', '노래'],
  ['cp850', 'Été'],
])('a list in %s is read by the files that exist', async (encoding, name) => {
  const tree = { [`m/${name}.mp3`]: '' };
  const lists = {
    'a.m3u': `#EXTINF:5,${name}\r\nm\\${name}.mp3\r\n`,
    'a.pls': `[playlist]\nFile1=m/${name}.mp3\nTitle1=${name}`,
    'a.xspf': xspf(`m/${name}.mp3`).replace('</track>', `<title>${name}</title></track>`),
    'a.cue': `TITLE "${name}"\nFILE "m\\${name}.mp3" MP3\n`,
  };
  for (const [list, text] of Object.entries(lists)) {
    const sample = await openSample(list, iconv.encode(text, encoding), tree);
    expect([sample.paths, sample.entries[0].track.title, sample.workspace.warnings]).toEqual([
      [`m/${name}.mp3`],
      name,
      [],
    ]);
    if (list === 'a.m3u')
      expect(`${await appendedTo(sample)}`).toBe(`#EXTM3U\n#EXTINF:5,${name}\nm/${name}.mp3\nnew\n`);
  }
});

test.each([
  ['a.m3u', '#EXTM3U\n#PLAYLIST:Список\n#EXTINF:5,Песня\n#заметка\nm\\Песня.mp3\n#EXTINF:6,Другая\nok\n'],
  ['a.pls', '[playlist]\nFile1=m\\Песня.mp3\nTitle1=Песня\nLength1=5\n'],
])('what was not understood in %s goes back byte for byte', async (name, text) => {
  const bytes = iconv.encode(text, 'windows-1251');
  const sample = await openSample(name, bytes, { ok: '' });
  expect(sample.workspace.warnings).toEqual([expect.stringContaining('--encoding')]);
  expect((await appendedTo(sample)).subarray(0, bytes.length)).toEqual(bytes);
  const { paths } = await openSample(name, bytes, {}, { encoding: 'cp1251' });
  expect(paths[0]).toBe('m/Песня.mp3');
});

test('a line on which the possible encodings disagree is not rewritten, and neither is such an XSPF', async () => {
  const saved = await appendedTo(
    await openSample('a.m3u', iconv.encode('café\nDvořák\n', 'windows-1250'), { café: '' }),
  );
  expect(saved.includes(iconv.encode('\nDvořák\n', 'windows-1250'))).toBe(true);
  await expect(appendedTo(await openSample('a.xspf', iconv.encode(xspf('Песня'), 'cp1251')))).rejects.toThrow(
    'encoding',
  );
});

test('a path that starts with # is an entry where that file exists, and else stays with its title', async () => {
  const text = '#EXTM3U\n#EXTINF:5,One\n#x/a.mp3\n#EXTINF:6,Two\nok\n#EXTINF:7,Three\n#x/b.mp3';
  const { paths, entries } = await openSample('a.m3u', text, { '#x/a.mp3': '', '#x/b.mp3': '' });
  expect([paths, entries.map(({ track }) => track.title)]).toEqual([
    ['#x/a.mp3', 'ok', '#x/b.mp3'],
    ['One', 'Two', 'Three'],
  ]);
  expect(`${await appendedTo(await openSample('a.m3u', text))}`).toBe(
    `${text.replace('ok\n', 'ok\nnew\n')}\n`,
  );
});

test.each(['../M/Ok.mp3', '\\m\\ok.mp3', '/m/ok.mp3', 'E:\\m\\OK.MP3', '../caf\u00e9/e\u0301.mp3'])(
  '%s is found by a guess, and saved as it came',
  async (line) => {
    const sample = await openSample('lists/a.m3u', line, { 'm/ok.mp3': '', 'cafe\u0301/\u00e9.mp3': '' });
    expect(sample.entries[0].guessed).toBe(true);
    expect((await sample.set.stat('/1')).kind).toBe('file');
    expect(`${await appendedTo(sample)}`.split('\n')[1]).toBe(line);
  },
);

test('~ is the home folder, and nothing is guessed where two files fit', async () => {
  writeFileSync(`${homedir()}/a.mp3`, '');
  const { paths, entries } = await openSample('a.m3u', '~/a.mp3\nOK\n', { ok: '', Ok: '' });
  expect([paths, entries.map(({ guessed }) => guessed)]).toEqual([
    [`${homedir()}/a.mp3`, 'OK'],
    [true, undefined],
  ]);
});

test('a relink is undone in one step', async () => {
  const { set, entries } = await openSample('a.m3u', 'a\nb\n');
  applyRelinks(set, [{ entry: entries[1], candidates: [{ handle: '', path: '/c' }] }]);
  expect(set.references.at('/2')).toMatchObject({ name: 'c', path: '/c' });
  set.references.undo();
  expect([set.references.all(), set.references.unsaved]).toEqual([entries, false]);
});

test('a bare & is taken as it is, with a warning', async () => {
  const { paths, workspace } = await openSample(
    'a.xspf',
    xspf('R&B', 'a & b; c&amp;d', '<![CDATA[x&y&amp;]]>', '<!-- & -->e'),
  );
  expect(paths).toEqual(['R&B', 'a & b; c&d', 'x&y&amp;', 'e']);
  expect(workspace.warnings).toEqual([expect.stringMatching(/line 1: An & is not written &amp;/)]);
});

test.each([
  ['<!ENTITY a "&b;/1"><!ENTITY b "m">', 'm/1'],
  ['<!-- <!ENTITY a "old"> --><!ENTITY a "new"><!ENTITY a "later">', 'new'],
  ['<!ENTITY b "<!ENTITY a \'quoted\'>"><!ENTITY a "x&#38;#38;y&amp;z">', 'x&y&z'],
  ['<!ENTITY a "1</location></track><track><location>2">', '1 2'],
])('the entities %s give %s', async (entities, expected) => {
  expect(
    (await openSample('a.xspf', `<!DOCTYPE playlist [${entities}]>${xspf('&a;')}`)).paths.join(' '),
  ).toBe(expected);
});

const WPL = `<?wpl version="1.0"?>\r\n<smil><head><title>Mix</title></head><body><seq>
<media src="m\\R&amp;B.mp3" trackTitle="One" trackArtist="Ana" duration="61000"/><media src="2.mp3"/></seq></body></smil>`;
const ASX = `<ASX version=3.0><Title>Mix</TITLE><Entry><TITLE>One</title><Author>Ana</Author><REF HREF="m\\R&B.mp3">
<Duration value="00:01:01.0"/></ENTRY><!-- <entry><ref href="no"/></entry> --><entry><ref href=2.mp3 /></entry></asx>`;
const CUE = `REM COMMENT "x"\nTITLE "Mix"\nPERFORMER "Ana"\nFILE "m\\R&B.mp3" WAVE\n TRACK 01 AUDIO\n  TITLE "One"\n  INDEX 01 00:00:00
 TRACK 02 AUDIO\n  TITLE "Two"\n  INDEX 00 01:00:00\nFILE 2.mp3 MP3\n  INDEX 01 00:00:00\n`;

test.each([
  ['a.wpl', WPL],
  ['a.zpl', WPL.replace('wpl', 'zpl')],
  ['a.m3u', WPL],
  ['a.asx', ASX],
  ['a.cue', CUE],
])('%s is read, and never rewritten', async (name, text) => {
  const sample = await openSample(name, text);
  expect([sample.paths, sample.set.binding.style.title]).toEqual([['m/R&B.mp3', '2.mp3'], 'Mix']);
  expect(sample.entries[0].track).toMatchObject({
    title: 'One',
    artist: 'Ana',
    ...(text !== CUE && { durationMs: 61_000 }),
  });
  await expect(appendedTo(sample)).rejects.toThrow('never rewrites');
  expect(readFileSync(sample.set.handle, 'utf8')).toBe(text);
});

const SERVER = 'sftp://me@host.invalid:2222';

test.each(['xspf', 'm3u8', 'pls'])(
  'a file on a server survives in %s, and nothing connects',
  async (format) => {
    const workspace = openWorkspace();
    const file = createSandbox().path(`a.${format}`);
    const entries = [
      fileEntry('/a b/100%#.mp3', { handle: SERVER }),
      fileEntry('/b', { handle: `${SERVER}/x/safe.cdb` }),
    ];
    await savePlaylist(workspace, entries, await workspace.resolve(file));
    expect(readFileSync(file, 'utf8')).toContain(`${SERVER}/a%20b/100%25%23.mp3`);
    expect(await entriesIn(workspace, file)).toMatchObject(entries);
    expect(workspace.devices()).toHaveLength(1);
  },
);

test('a playlist on a server names the files there, and those here by URL', async () => {
  const sandbox = createSandbox({ 'l/a.m3u': '../m/1\n/m/2\n', 'm/1': '' });
  const workspace = openWorkspace();
  const device = workspace.add(minimalDevice(sandbox.root, { handle: SERVER }));
  const set = await workspace.open({ device, path: '/l/a.m3u' });
  set.references.insert([fileEntry(sandbox.path('new'))]);
  await set.flush(['/']);
  await workspace.close(set);
  const reopened = await workspace.open({ device, path: '/l/a.m3u' });
  expect(reopened.references.all().map(({ handle, path }) => [handle, path])).toEqual([
    [SERVER, '/m/1'],
    [SERVER, '/m/2'],
    ['', sandbox.path('new')],
  ]);
});
