import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { vaultOf } from '../../../../services/devices/vault/vault.ts';
import { play } from '../../../../services/viewing/audio/player.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

afterEach(() => vi.useRealTimers().unstubAllEnvs());

test.each(['a.mp3', 'album.zip/a.mp3'])('a vault is not idle while %s in it plays', async (track) => {
  const sandbox = createSandbox({ mpv: '#!/bin/sh\ncat > /dev/null; : > "$0.read"; exec sleep 100\n' });
  chmodSync(sandbox.path('mpv'), 0o755);
  vi.stubEnv('PATH', `${sandbox.root}:${process.env.PATH}`);
  const album = Buffer.from(zipSync({ 'a.mp3': Buffer.from('sound') }));
  const handle = await makeVault(sandbox.path('safe.cdb'), { 'a.mp3': 'sound', 'album.zip': album });
  const workspace = openWorkspace();
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const playing = play(await workspace.resolve(`${handle}/${track}`), stop.signal);
  await expect.poll(() => existsSync(sandbox.path('mpv.read')), { timeout: 30_000 }).toBe(true);

  const idleAfterAnHour = () => {
    vi.setSystemTime(Date.now() + 3_600_000);
    return vaultOf(workspace.find(handle)).idleMs();
  };
  expect(idleAfterAnHour()).toBe(0);
  stop.abort();
  await expect(playing).rejects.toThrow();
  expect(idleAfterAnHour()).toBe(3_600_000);
});

/** A sandbox whose ffplay is the only player there is. */
function withFfplay(script, tree = {}) {
  const sandbox = createSandbox({ ...tree, ffplay: `#!/bin/sh\nPATH='${process.env.PATH}'\n${script}\n` });
  chmodSync(sandbox.path('ffplay'), 0o755);
  vi.stubEnv('PATH', sandbox.root);
  return sandbox;
}

const playAt = async (location) =>
  play(await openWorkspace().resolve(location), new AbortController().signal);

test('an MP4 track in an archive reaches the player as a file without a name', async () => {
  const track = readFileSync(new URL('../../../fixtures/tags/silence.m4a', import.meta.url));
  const script = 'for input; do :; done; cat "$input" > "$0.read"; stat -Lc "%F %h" "$input" > "$0.kind"';
  const sandbox = withFfplay(script, { 'a.zip': Buffer.from(zipSync({ 'a.m4a': track })) });
  await playAt(sandbox.path('a.zip/a.m4a'));
  expect(readFileSync(sandbox.path('ffplay.read'))).toEqual(track);
  expect(readFileSync(sandbox.path('ffplay.kind'), 'utf8')).toBe('regular file 0\n');
});

test.each([
  ['for input; do :; done; echo "$input: Invalid argument" >&2', 'cannot play this file. Invalid argument'],
  ['printf "No audio device\\n(Did you set DISPLAY?)\\n" >&2; exit 1', 'status 1. No audio device'],
])('gives the cause when ffplay fails: %s', async (script, message) => {
  await expect(playAt(withFfplay(script, { 'a.mp3': '' }).path('a.mp3'))).rejects.toThrow(message);
});
