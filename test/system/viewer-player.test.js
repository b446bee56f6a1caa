import { readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startPurser } from '../support/commander.js';
import { writeTree } from '../support/files.js';
import { createSandbox } from '../support/sandbox.js';
import { makeVault } from '../support/vault.js';

const track = (format) => readFileSync(new URL(`../fixtures/viewer/quiet.${format}`, import.meta.url));
const TRACK_BYTES = 2 * 22_050 * 2;

test.each([
  ['a disk', '.'],
  ['a vault', 'safe.cdb/'],
])('mpv plays all three formats from %s, and its complaint is shown', async (_, location) => {
  const tree = {
    '-1.flac': track('flac'),
    '2\udcff.mp3': track('mp3'),
    '3.ogg': track('ogg'),
    '4.mp3': 'no sound',
  };
  const sandbox = createSandbox(tree);
  await makeVault(sandbox.path('safe.cdb'), tree);
  const sound = `${sandbox.home}/sound`;
  const settings = `ao=pcm\nao-pcm-file=${sound}\nao-pcm-append\nao-pcm-waveheader=no\naudio-format=s16\n`;
  writeTree(sandbox.home, { '.config/mpv/mpv.conf': settings });

  const session = startPurser(sandbox, [location], { env: { PURSER_PASSWORD_FILE: sandbox.passwordFile } });
  await session.waitFor('F3 View');
  session.send('vp');
  await session.waitFor(/4\.mp3.*mpv ended with status 2\. \w/s);
  expect(statSync(sound).size / TRACK_BYTES).toBeCloseTo(3, 0);
});
