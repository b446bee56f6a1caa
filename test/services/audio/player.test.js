import { chmodSync, existsSync } from 'node:fs';
import { zipSync } from 'fflate';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { play } from '../../../services/audio/player.ts';
import { vaultOf } from '../../../services/vault/vault.ts';
import { createSandbox } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';
import { openWorkspace } from '../../support/workspace.js';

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
