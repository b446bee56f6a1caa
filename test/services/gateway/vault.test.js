import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { collect } from '../../../services/base/files/content.ts';
import { vaultOf } from '../../../services/devices/vault/vault.ts';
import { buildEncryptedZip } from '../../support/archives.js';
import {
  ask,
  multipart,
  rowsOf,
  sharePlace,
  shareSet,
  tracksOf,
  workspaceWith,
} from '../../support/gateway.js';
import { createSandbox, PASSWORD } from '../../support/sandbox.js';
import { makeVault } from '../../support/vault.js';

async function shareVault(tree, folder = '', options = {}) {
  const sandbox = createSandbox();
  const workspace = workspaceWith();
  const place = await workspace.resolve(`${await makeVault(sandbox.path('safe.cdb'), tree)}/${folder}`);
  return { sandbox, vault: place.device, ...(await sharePlace(workspace, place, options)) };
}

test('a player can seek inside a vault, and no cache may keep what it gets', async () => {
  const song = randomBytes(500_000);
  const { get, title } = await shareVault({ 'song.mp3': song });
  expect(title).toBe('safe.cdb');
  for (const [start, last] of [
    [0, 499_999],
    [65_535, 65_537],
    [200_001, 400_000],
    [499_999, 499_999],
  ]) {
    const { bytes, headers } = await get('/files/song.mp3', { headers: { range: `bytes=${start}-${last}` } });
    expect(bytes.equals(song.subarray(start, last + 1))).toBe(true);
    expect(headers['cache-control']).toBe('no-store');
  }
});

test('a player that drops its streams, as it does to seek, causes no warning', async () => {
  const { get, origin, workspace, stop } = await shareVault({ film: randomBytes(2 ** 24) });
  const leave = async () => {
    const request = httpGet(`${origin}/files/film`, { headers: { cookie: get.cookie } });
    (await once(request, 'response'))[0].destroy();
  };
  await Promise.all(Array.from({ length: 20 }, leave));
  await stop();
  expect(workspace.warnings).toEqual([]);
});

test("a link does not lead out of a vault's shared folder", async () => {
  const tree = {
    'tax/secret': 'SECRET',
    'music/a': 'a',
    'music/file': { link: '../tax/secret' },
    'music/folder': { link: '/tax' },
  };
  const { get } = await shareVault(tree, 'music');
  for (const path of ['file', 'folder/secret']) expect((await get(`/files/${path}`)).status).toBe(404);
  expect(rowsOf((await get('/')).text)).toEqual(['/browse/a']);
});

test('an upload goes into the vault, and its plaintext nowhere else', async () => {
  const { get, vault, sandbox } = await shareVault({}, '', { upload: true });
  const letter = 'a private letter '.repeat(100_000);
  expect((await get('/', multipart([['letter.txt', letter]]))).status).toBe(303);
  expect((await collect(vault.read('/letter.txt'))).toString()).toBe(letter);
  expect(Object.values(sandbox.tree('.', 'latin1')).join()).not.toContain('private letter');
});

test('the share ends when its vault locks', async () => {
  const { workspace, vault, ended, get } = await shareVault({});
  await workspace.close(vault);
  expect(await ended).toBe('closed');
  await expect(get('/')).rejects.toThrow();
});

test("a set's vault is unlocked at the start, never by a request, and ends the share when it locks", async () => {
  const sandbox = createSandbox({ 'plain.mp3': 'plain' });
  const [handle, later] = await Promise.all(
    ['a.cdb', 'b.cdb'].map((name) => makeVault(sandbox.path(name), { 'in.mp3': 'inside' })),
  );
  const askPassword = vi.fn(async () => PASSWORD);
  const workspace = workspaceWith({}, { askPassword });
  const { get, set, playlistUrl, ended } = await shareSet(
    [{ handle, path: '/in.mp3' }, sandbox.path('plain.mp3')],
    { workspace },
  );
  const { text } = await ask(playlistUrl);
  expect(text).not.toContain('.cdb');
  expect((await Promise.all(tracksOf(text).map((url) => ask(url)))).map((answer) => answer.text)).toEqual([
    'inside',
    'plain',
  ]);

  const vault = vaultOf(workspace.find(handle));
  vi.setSystemTime(Date.now() + 60_000);
  onTestFinished(() => vi.useRealTimers());
  await get('/files/2/plain.mp3');
  await expect.poll(vault.idleMs).toBeLessThan(60_000);

  set.references.insert([{ handle: later, path: '/in.mp3', name: 'in.mp3', kind: 'file' }]);
  expect((await get('/files/3/in.mp3')).status).toBe(404);
  expect(askPassword).toHaveBeenCalledTimes(1);
  await workspace.close(workspace.find(handle));
  expect(await ended).toBe('closed');
});

test("an encrypted zip's password is asked for at the start, and never by a request", async () => {
  const zip = await buildEncryptedZip([
    { name: 'd/a', data: 'one' },
    { name: 'd/b', data: 'two', password: 'another' },
  ]);
  const askPassword = vi.fn(async () => PASSWORD);
  const workspace = workspaceWith({}, { askPassword });
  const { get } = await sharePlace(
    workspace,
    await workspace.resolve(`${createSandbox({ 'a.zip': zip }).path('a.zip')}/`),
  );
  expect(askPassword).toHaveBeenCalledOnce();
  expect((await get('/files/d/a')).text).toBe('one');
  expect(await get('/files/d/b')).toMatchObject({
    status: 403,
    text: expect.stringContaining('is encrypted'),
  });
  expect(askPassword).toHaveBeenCalledOnce();
});
