import { renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ask, sharePlace, shareSet, shareTree, workspaceWith } from '../../support/gateway.js';
import { pngOf } from '../../support/pictures.js';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';
import { taggedWaveOf, waveOf } from '../../support/tone.js';
import { makeVault } from '../../support/vault.js';

const [RED, BLUE] = [
  [255, 0, 0],
  [0, 0, 255],
].map((color) => pngOf(2, 2, () => color));
const SONG = taggedWaveOf({ TIT2: '<b>Dawn', TPE1: 'Ana Vell', TALB: 'Früh', APIC: RED }, 3);
const patiently = { timeout: 30_000 };
const tagsAt = async (get, path) => JSON.parse((await get(`/tags/${path}`)).text);

test("a vault's tracks have titles, lengths and covers in pages and playlists, and nothing is cached", async () => {
  const sandbox = createSandbox();
  await makeVault(sandbox.path('safe.cdb'), { '01.wav': SONG });
  const workspace = workspaceWith({}, { askPassword: async () => PASSWORD });
  const { get } = await sharePlace(workspace, await workspace.resolve(`${sandbox.path('safe.cdb')}/`));
  expect(await tagsAt(get, '01.wav')).toMatchObject({
    title: '<b>Dawn',
    artist: 'Ana Vell',
    album: 'Früh',
    length: '0:03',
    hasCover: true,
  });
  for (const path of ['/', '/play', '/browse/01.wav']) {
    await expect.poll(async () => (await get(path)).text, patiently).toMatch(/Ana Vell[^<]*<\/bdi>/);
    expect((await get(path)).text).not.toContain('<b>');
  }
  const m3u = (await get('/list/playlist.m3u8')).text;
  expect(m3u).toContain('#EXTINF:3,Ana Vell - <b>Dawn\n');
  const xspf = (await get('/list/playlist.xspf')).text;
  expect(xspf).toMatch(/<creator>Ana Vell<.*<duration>3000</);
  for (const [, url] of [/^#EXTIMG:(.*)/m.exec(m3u), /<image>(.*?)</.exec(xspf)]) {
    expect(await ask(url)).toMatchObject({
      bytes: RED,
      headers: { 'content-type': 'image/png', 'cache-control': 'no-store' },
    });
  }
});

test('a page does not wait for tags that never come', async () => {
  const { get, workspace } = await shareTree({ 'a.wav': SONG });
  workspace.disk.read = () => ({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) });
  for (const path of ['/', '/play', '/browse/a.wav'])
    expect((await get(path)).text).toContain('" data-pending');
});

test('a picture beside a track is its cover only where that is shared, and a cover is never a page', async () => {
  const svg = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"/>');
  const tree = {
    'album/a.wav': waveOf([1]),
    'album/Cover.png': BLUE,
    'svg.wav': taggedWaveOf({ APIC: svg }),
  };
  const { get, sandbox } = await shareTree(tree);
  expect((await get('/cover/album/a.wav')).bytes).toEqual(BLUE);
  expect((await get('/cover/svg.wav')).status).toBe(404);
  const set = await shareSet([
    sandbox.path('shared/album/a.wav'),
    { path: sandbox.path('shared/album'), kind: 'folder' },
  ]);
  expect([(await tagsAt(set.get, '1/a.wav')).hasCover, (await set.get('/cover/1/a.wav')).status]).toEqual([
    false,
    404,
  ]);
  expect((await set.get('/cover/2/album/a.wav')).bytes).toEqual(BLUE);
});

test("a playlist's own title wins over the tag", async () => {
  const { get } = await shareSet([
    { path: createSandbox({ 'a.wav': SONG }).path('a.wav'), track: { title: 'Mine' } },
  ]);
  expect(await tagsAt(get, '1/a.wav')).toMatchObject({ title: 'Mine', artist: 'Ana Vell' });
});

test.each(['tags', 'cover'])('a folder swapped for a link after the check gives no %s', async (section) => {
  const { get, sandbox, workspace } = await shareTree({ '../private/a.wav': SONG, 'sub/a.wav': waveOf([1]) });
  const { stat } = workspace.disk;
  workspace.disk.stat = (path) =>
    stat(path).finally(() => {
      workspace.disk.stat = stat;
      renameSync(sandbox.path('shared/sub'), sandbox.path('shared/old'));
      symlinkSync('../private', sandbox.path('shared/sub'));
    });
  expect((await get(`/${section}/sub/a.wav`)).text).not.toMatch(/Dawn|PNG/);
});

test('a shuffled list keeps its order from page to page', async () => {
  const names = Array.from({ length: 510 }, (_, index) => `${index}.mp4`);
  const { get } = await shareTree(Object.fromEntries(names.map((name) => [name, ''])));
  const first = (await get('/play?shuffle=7')).text;
  const second = (await get(/rel="next" href="(.*?)"/.exec(first)[1].replace('&amp;', '&'))).text;
  const order = [...(first + second).matchAll(/row track" href="\/files\/(.*?)"/g)].map(([, name]) => name);
  expect(order).not.toEqual(names);
  expect(order.toSorted()).toEqual(names.toSorted());
});
