import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { cancellation } from '../../../../services/base/errors/failure.ts';
import { withKnownTags } from '../../../../services/devices/result-set/known-tags.ts';
import { sortJob } from '../../../../services/operations/playlists/edit-jobs.ts';
import { applyRelinks } from '../../../../services/operations/playlists/relink.ts';
import { readCover, readTags } from '../../../../services/operations/tags/read-tags.ts';
import { createTagLoader } from '../../../../services/operations/tags/tag-loader.ts';
import { adtsOf, id3Of, mp3FramesOf, mp3Of } from '../../../support/audio.js';
import { openSample } from '../../../support/playlists.js';
import { createSandbox } from '../../../support/sandbox.js';
import { waveOf } from '../../../support/tone.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const sample = (format) => readFileSync(new URL(`../../../fixtures/tags/silence.${format}`, import.meta.url));
const PATIENT = { timeout: 30_000 };

test.each(['mp3', 'flac', 'ogg', 'm4a'])('%s, on the disk and in a vault', async (format) => {
  const tree = { [`A.${format.toUpperCase()}`]: sample(format) };
  const sandbox = createSandbox(tree);
  const workspace = openWorkspace();
  for (const folder of [sandbox.root, await makeVault(sandbox.path('safe.cdb'), tree)]) {
    const tags = await readTags(await workspace.resolve(`${folder}/${Object.keys(tree)[0]}`));
    expect(tags).toMatchObject({ title: `Étude in ${format}`, artist: 'Zoë & 音', album: 'Silence' });
    expect(tags.durationMs / 1000).toBeCloseTo(2, 0);
  }
});

test.each(['text.mp3', 'empty.ogg', 'cut.flac', 'folder.m4a', 'gone.mp3'])('%s has no tags', async (name) => {
  const cut = sample('flac').subarray(0, 20);
  const sandbox = createSandbox({ 'text.mp3': 'text', 'empty.ogg': '', 'cut.flac': cut, 'folder.m4a/': '' });
  expect(await readTags(await openWorkspace().resolve(sandbox.path(name)))).toBeUndefined();
});

function playingTimeOf(workspace, set) {
  const loader = createTagLoader(workspace, set, () => {});
  onTestFinished(loader.stop);
  return () => loader.playingTime(set.references.all());
}

test("the playing time adds up, and a playlist's own title wins over the tag", async () => {
  const tree = { 'a.ogg': sample('ogg'), 'b.wav': waveOf([0, 0, 0]), 'cover.jpg': '' };
  const { workspace, set } = await openSample('a.m3u', '#EXTINF:-1,Mine\na.ogg\nb.wav\ncover.jpg\n', tree);
  await expect.poll(playingTimeOf(workspace, set), PATIENT).toEqual({ totalMs: 5000, isWhole: true });
  const [first] = await withKnownTags(set);
  expect(first.track).toEqual({ title: 'Mine', artist: 'Zoë & 音', album: 'Silence', durationMs: 2000 });
  expect(set.references.unsaved).toBe(false);
});

test('loading tags asks for no password', async () => {
  const sandbox = createSandbox({ 'b.wav': waveOf([0]) });
  const handle = await makeVault(sandbox.path('safe.cdb'), { 'a.ogg': sample('ogg') });
  sandbox.write({ 'a.m3u': `purser://${encodeURIComponent(handle)}/a.ogg\nb.wav\n` });
  const asked = [];
  const workspace = openWorkspace({
    askPassword: (where) => asked.push(where) && Promise.reject(cancellation()),
  });
  const { device } = await workspace.resolve(sandbox.path('a.m3u/'));
  await expect.poll(playingTimeOf(workspace, device), PATIENT).toEqual({ totalMs: 1000, isWhole: false });
  expect(asked).toEqual([]);
});

async function tagsOf(name, content) {
  return readTags(await openWorkspace().resolve(createSandbox({ [name]: content }).path(name)));
}

test.each([
  ['m4a', 'a.mp3'],
  ['flac', 'a.ogg'],
  ['mp3', 'no ending'],
])('%s is told by its content under the name "%s"', async (format, name) => {
  expect(await tagsOf(name, sample(format))).toMatchObject({ title: `Étude in ${format}` });
});

test.each([
  ['changing rates', Array.from({ length: 1000 }, (_, at) => [64, 128, 320][at % 3])],
  ['a long silence first', [...Array(400).fill(32), ...Array(600).fill(320)]],
  ['one rate', Array(1000).fill(128)],
])('an MP3 of %s and no header has its length', async (_, bitrates) => {
  const content = Buffer.concat([id3Of({ title: 'a' }), mp3FramesOf(bitrates)]);
  expect(await tagsOf('a.mp3', content)).toEqual({ title: 'a', durationMs: 24_000 });
});

test('an ADTS file has its length', async () => {
  expect(await tagsOf('a.aac', adtsOf(5000))).toEqual({ durationMs: 160_000 });
});

test('reads every tag, and a cover only if it is a picture', async () => {
  const cover = Buffer.from('\x89PNG and so on', 'latin1');
  const said = { title: 'T', artist: 'AC/DC', albumArtist: 'V', album: 'A', genre: 'Rock', year: 1994 };
  const sandbox = createSandbox({
    'a.mp3': mp3Of({ ...said, disc: '2/2', track: '03/12', cover }),
    'b.mp3': mp3Of({ cover: Buffer.from('<svg onload="x()"/>') }),
  });
  const [a, b] = await Promise.all(
    ['a.mp3', 'b.mp3'].map((name) => openWorkspace().resolve(sandbox.path(name))),
  );
  expect(await readTags(a)).toEqual({
    ...said,
    discNumber: 2,
    trackNumber: 3,
    durationMs: 3000,
    hasCover: true,
  });
  const { type, data } = await readCover(a);
  expect([type, Buffer.from(data)]).toEqual(['image/png', cover]);
  expect(await readCover(b)).toBeUndefined();
});

test('an entry that is relinked gets the tags of its new file', async () => {
  const { workspace, set, sandbox, entries } = await openSample('a.m3u', 'gone.mp3\n', {
    'a.mp3': mp3Of({}),
  });
  await runToEnd(sortJob(workspace, set, 'duration'));
  applyRelinks(set, [{ entry: entries[0], candidates: [{ handle: '', path: sandbox.path('a.mp3') }] }]);
  await expect.poll(playingTimeOf(workspace, set), PATIENT).toEqual({ totalMs: 3000, isWhole: true });
});
