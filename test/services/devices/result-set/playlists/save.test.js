import { chmodSync, readFileSync, renameSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { savePlaylist } from '../../../../../services/devices/result-set/playlists/save.ts';
import { saveSet } from '../../../../../services/devices/result-set/playlists/save-set.ts';
import { vaultNamesWarning } from '../../../../../services/devices/result-set/vault-names.ts';
import { entriesIn, fileEntry, openSample, PLAYLIST_NAMES } from '../../../../support/playlists.js';
import { createSandbox } from '../../../../support/sandbox.js';
import { makeVault } from '../../../../support/vault.js';
import { openWorkspace } from '../../../../support/workspace.js';

function setUp(tree) {
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  const save = async (entries, name, options) =>
    savePlaylist(workspace, entries, await workspace.resolve(sandbox.path(name)), options);
  return { sandbox, workspace, save, reopen: (name) => entriesIn(openWorkspace(), sandbox.path(name)) };
}

const pathsOf = (entries) => entries.map(({ path }) => path);

describe.each(['xspf', 'm3u8', 'pls'])('%s', (format) => {
  const list = `list.${format}`;

  test('a restricted playlist moves with its files', async () => {
    const names = [...PLAYLIST_NAMES.map((name) => `lists/${name}`), 'above'];
    const { sandbox, save, reopen } = setUp(Object.fromEntries(names.map((name) => [`old/${name}`, ''])));
    const entries = names.map((name) => fileEntry(sandbox.path(`old/${name}`)));
    await save(entries, `old/lists/${list}`, { scheme: 'restricted' });
    renameSync(sandbox.path('old'), sandbox.path('new'));
    expect(pathsOf(await reopen(`new/lists/${list}`))).toEqual(
      names.map((name) => sandbox.path(`new/${name}`)),
    );
  });

  test.each(['full', 'restricted'])('any name comes back from a %s one, even if missing', async (scheme) => {
    const { sandbox, save, reopen } = setUp();
    const units = [
      ...'c#%&[?:|\\" \t\n\r<;=-~é🎵\ufeff\u2028\udcff',
      '%41',
      'e\u0301',
      'file:',
      'c:',
      '.mp3',
    ];
    const name = fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 3 });
    const paths = fc
      .sample(fc.array(name, { minLength: 1, maxLength: 2 }), 4000)
      .map((names) => `${sandbox.root}/${names.join('/')}`);
    await save(
      paths.map((path) => fileEntry(path)),
      list,
      { scheme },
    );
    expect(pathsOf(await reopen(list))).toEqual(paths);
  });

  test('no title breaks the file or adds an entry', async () => {
    const { save, reopen } = setUp();
    const title = ']]></title>&\0\x1b\uffff\udcff\r\nFile2=/b\n/c';
    await save([fileEntry('/a', { track: { title, artist: title, album: title } })], list, { title });
    const entries = await reopen(list);
    expect(pathsOf(entries)).toEqual(['/a']);
    expect(entries[0].track.title).toContain(']]></title>&');
  });

  test('a playlist in a vault may be restricted to it', async () => {
    const { sandbox, workspace, save, reopen } = setUp();
    const handle = await makeVault(sandbox.path('safe.cdb'), { 'a/#1': '' });
    await save([fileEntry('/a/#1', { handle })], `safe.cdb/${list}`, { scheme: 'restricted' });
    await workspace.closeAll();
    renameSync(handle, sandbox.path('moved.cdb'));
    expect(await reopen(`moved.cdb/${list}`)).toMatchObject([
      { handle: sandbox.path('moved.cdb'), path: '/a/#1' },
    ]);
  });
});

describe('the stored formats', () => {
  const fixture = (name) =>
    readFileSync(new URL(`../../../../fixtures/playlists/${name}`, import.meta.url), 'utf8');
  const entriesUnder = (root) => [
    fileEntry(`${root}/#1 & 50%?.mp3`, {
      track: { title: 'Été <1>', artist: 'Zoë', album: 'A', durationMs: 61_000 },
    }),
    fileEntry(`${root}/Live: [a%20b].mp3`, { group: 2 }),
    fileEntry(`${root}/new\nline\udcff.ogg`),
    fileEntry(`${root}/album`, { kind: 'folder' }),
  ];
  const elsewhere = [
    fileEntry('/tax/a b.pdf', { handle: '/home/me/safe.cdb' }),
    fileEntry('https://radio.invalid/live?a=1&b', { name: 'live' }),
  ];

  test.each(['full-v1.xspf', 'full-v1.m3u8', 'restricted-v1.xspf', 'restricted-v1.m3u8'])(
    '%s',
    async (name) => {
      const [scheme] = name.split('-');
      const { sandbox, save, reopen } = setUp({ [name]: fixture(name) });
      const entries =
        scheme === 'full' ? [...entriesUnder('/music'), ...elsewhere] : entriesUnder(sandbox.root);
      expect(await reopen(name)).toMatchObject(entries);
      await save(entries, name, { scheme, title: 'Mix', overwrite: true });
      expect(sandbox.tree()[name]).toBe(forVlc(fixture(name)));
    },
  );
});

test('the restricted scheme is refused, with the reason, and nothing is written', async () => {
  const { sandbox, save } = setUp();
  const restricted = (entry) => save([fileEntry('/a'), entry], 'a.xspf', { scheme: 'restricted' });
  await expect(restricted(fileEntry('/b', { handle: '/safe.cdb' }))).rejects.toThrow(
    /"b" is on another device/,
  );
  await expect(restricted(fileEntry('http://radio.invalid/c'))).rejects.toThrow(/"c" is a remote track/);
  expect(sandbox.tree()).toEqual({});
});

test('relative locations are right from a folder that was reached through a symlink', async () => {
  const { sandbox, save } = setUp({ 'deep/lists/': '', link: { link: 'deep/lists' }, song: '' });
  await save([fileEntry(sandbox.path('song'))], 'link/a.m3u', { scheme: 'restricted' });
  expect(sandbox.tree()['deep/lists/a.m3u']).toBe('#EXTM3U\n../../song\n');
});

test('a save that fails halfway leaves the old file, and one that works keeps its mode and link', async () => {
  const { sandbox, save } = setUp({ 'a.m3u': 'old', 'link.m3u': { link: 'a.m3u' } });
  chmodSync(sandbox.path('a.m3u'), 0o600);
  const entries = Array.from({ length: 5000 }, (_, index) => fileEntry(`/${index}`));
  const isRelative = ({ path }) => path === '/4999' && expect.unreachable('halfway');
  await expect(save(entries, 'link.m3u', { overwrite: true, isRelative })).rejects.toThrow('halfway');
  expect(sandbox.tree()).toEqual({ 'a.m3u': 'old', 'link.m3u': { link: 'a.m3u' } });
  await save([fileEntry('/a')], 'link.m3u', { overwrite: true });
  expect(sandbox.tree()).toEqual({ 'a.m3u': '#EXTM3U\n/a\n', 'link.m3u': { link: 'a.m3u' } });
  expect(statSync(sandbox.path('a.m3u')).mode & 0o777).toBe(0o600);
});

test("a vault's names call for a warning outside it only", async () => {
  const { sandbox, workspace } = setUp();
  const handle = await makeVault(sandbox.path('safe.cdb'));
  const warningFor = async (name) =>
    vaultNamesWarning(workspace, [fileEntry('/a', { handle })], await workspace.resolve(sandbox.path(name)));
  expect(await warningFor('a.xspf')).toContain(handle);
  expect(await warningFor('safe.cdb/a.xspf')).toBeUndefined();
});

describe('opening, reversing and saving keeps what other programs wrote', () => {
  async function resaved(name, content) {
    const { sandbox, set } = await openSample(name, content, { a: '' });
    set.references.edit((all) => all.toReversed());
    await set.flush([]);
    return sandbox.tree()[name];
  }

  test('in XSPF, but for the order that VLC would play in', async () => {
    const vlc = 'application="http://www.videolan.org/vlc/playlist/0"';
    const saved = await resaved(
      'a.xspf',
      `<playlist version="1" xmlns="http://xspf.org/ns/0/" xmlns:vlc="urn:vlc"><title>T</title><creator>C</creator><trackList>
      <track><location>http://radio.invalid/a</location><location>a</location><trackNum>3</trackNum>
      <extension ${vlc}><vlc:id>0</vlc:id><vlc:option>loop</vlc:option></extension></track>
      <track><location>file:///b</location><annotation>x &amp; y</annotation></track>
      </trackList><extension ${vlc}><vlc:item tid="0"/></extension></playlist>`,
    );
    expect(
      saved
        .split('\n')
        .slice(2, -3)
        .map((line) => line.trim()),
    ).toEqual([
      '<title>T</title>',
      '<creator>C</creator>',
      '<trackList>',
      '<track><location>file:///b</location><annotation>x &amp; y</annotation></track>',
      `<track><location>a</location><location>http://radio.invalid/a</location><trackNum>3</trackNum><extension ${vlc} xmlns:vlc="urn:vlc"><vlc:option>loop</vlc:option></extension></track>`,
    ]);
  });

  test('in M3U', async () => {
    const head = '#EXTM3U x-tvg="1"\n#PLAYLIST:T\n';
    const one = '#EXTINF:-1 group-title="a, b",Radio, live\n#EXTVLCOPT:loop\nhttp://radio.invalid/\n';
    const two = '#EXTINF:3,Zoë - Song\na\n';
    expect(await resaved('a.m3u', head + one + two)).toBe(head + two + one);
  });

  test('in PLS', async () => {
    expect(await resaved('a.pls', '[playlist]\nFile1=a\nTitle1=A\nLength1=3\nGenre1=Jazz\nFile2=/b\n')).toBe(
      '[playlist]\nFile1=/b\nFile2=a\nTitle2=A\nLength2=3\nGenre2=Jazz\nNumberOfEntries=2\nVersion=2\n',
    );
  });
});

test("another program's change to an open playlist is not overwritten", async () => {
  const { sandbox, workspace, set } = await openSample('a.m3u', 'a\nb\n');
  set.references.edit((all) => all.toReversed());
  sandbox.write({ 'a.m3u': 'theirs\n' });
  await expect(set.flush([])).rejects.toThrow(/Another program has changed/);
  await saveSet(workspace, set, await workspace.resolve(sandbox.path('b.m3u')), { scheme: 'restricted' });
  expect(sandbox.tree()).toEqual({ 'a.m3u': 'theirs\n', 'b.m3u': '#EXTM3U\nb\na\n' });
  expect(set.references).toMatchObject({ title: 'b.m3u', unsaved: false });
});

/** The first release wrote these two as plain paths, which VLC does not find. */
function forVlc(text) {
  return text
    .replace('\n/music/#1 & 50%?.mp3', '\nfile:///music/%231%20%26%2050%25%3F.mp3')
    .replace('#PURSER:literal\n/music/Live: [a%20b].mp3', 'file:///music/Live%3A%20%5Ba%2520b%5D.mp3');
}
