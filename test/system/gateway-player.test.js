import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { readTree } from '../support/files.js';
import { serve } from '../support/gateway.js';
import { createSandbox } from '../support/sandbox.js';
import { SAMPLE_RATE, waveOf } from '../support/tone.js';
import { makeVault } from '../support/vault.js';

const SECONDS = 600;
const NAMES = ['b #1 100%.wav', 'a? [夜] & co.wav'];

test('mpv plays a playlist out of a vault with no cookies, and seeks by ranges', async () => {
  const sandbox = createSandbox();
  const track = (number) => waveOf(Array.from({ length: SECONDS }, (_, second) => number * 1000 + second));
  await makeVault(sandbox.path('safe.cdb'), { [NAMES[0]]: track(1), [NAMES[1]]: track(2) });
  const sources = [...NAMES, NAMES[0]].map((name) => `safe.cdb/${name}`);
  expect(sandbox.run(['cp', ...sources, 'mix.xspf/']).status).toBe(0);
  const { playlistUrl } = await serve(sandbox, 'mix.xspf/');

  const heard = `${sandbox.home}/heard.raw`;
  const { stdout } = await promisify(execFile)(
    'mpv',
    [
      ...['--no-config', '--no-cookies', '--no-ytdl', '--no-video', '--cache=no', '--msg-level=ffmpeg=trace'],
      ...['--ao=pcm', '--ao-pcm-waveheader=no', '--ao-pcm-append', `--ao-pcm-file=${heard}`],
      ...['--start=590.5', '--length=1', playlistUrl],
    ],
    { env: sandbox.env, maxBuffer: 2 ** 26 },
  );

  const samples = new Int16Array(Uint8Array.from(readFileSync(heard)).buffer);
  const levels = [...samples].filter((level, index) => level !== 0 && level !== samples[index - 1]);
  expect(levels).toEqual([1590, 1591, 2590, 2591, 1590, 1591]);
  const offsets = [...stdout.matchAll(/Content-Range: bytes (\d+)-/gi)].map(([, offset]) => Number(offset));
  expect(offsets.filter((offset) => offset > 580 * 2 * SAMPLE_RATE).length).toBeGreaterThanOrEqual(3);
  expect(readTree(sandbox.env.TMPDIR)).toEqual({});
});
