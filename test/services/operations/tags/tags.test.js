import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { cancellation } from '../../../../services/base/errors/failure.ts';
import { withKnownTags } from '../../../../services/devices/result-set/known-tags.ts';
import { readTags } from '../../../../services/operations/tags/read-tags.ts';
import { createTagLoader } from '../../../../services/operations/tags/tag-loader.ts';
import { openSample } from '../../../support/playlists.js';
import { createSandbox } from '../../../support/sandbox.js';
import { waveOf } from '../../../support/tone.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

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
