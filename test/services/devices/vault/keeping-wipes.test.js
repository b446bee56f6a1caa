import { expect, test } from 'vitest';
import { fillDevice } from '../../../support/vault.js';
import {
  diskError,
  longNames,
  noise,
  openDamaged,
  stepsOf,
  storedIn,
  watchedVault,
} from '../../../support/watched-vault.js';

const MIB = 1024 * 1024;
const marked = (bytes) => Buffer.alloc(bytes, 'secret content');

test('each pass is synced before the next begins', async () => {
  const { device, events } = await watchedVault({ 'file.jpg': noise(5000), other: 'stays' });
  await device.destroy('/file.jpg', { mode: 'fips' });
  await device.flush([]);
  const steps = stepsOf(events).filter((step) => step !== 'truncate');
  expect(steps.slice(steps.indexOf(3) + 2)).toEqual(['data', 'sync', 'data', 'sync', 'data', 'sync']);
});

test('a pass that fails is reported by the flush', async () => {
  const { device, watch, inspect } = await watchedVault({ 'file.jpg': noise(5000) });
  const [{ offset }] = inspect().entries['file.jpg'].chunks;
  await device.destroy('/file.jpg', { mode: 'simple' });
  watch(({ position }) => position === offset && Promise.reject(diskError()));
  await expect(device.flush([])).rejects.toMatchObject({ code: 'EIO' });
});

test('only an empty folder goes, never the top one, and nothing in the mode none', async () => {
  const { device, inspect } = await watchedVault({ 'full/file': 'stays', 'empty/': '' });
  await expect(device.destroy('/', { mode: 'unlink' })).rejects.toThrow('top folder');
  await expect(device.destroy('/full', { mode: 'unlink' })).rejects.toMatchObject({ code: 'ENOTEMPTY' });
  await device.destroy('/full/file', { mode: 'none' });
  await device.destroy('/empty', { mode: 'unlink' });
  await device.flush([]);
  expect(Object.keys(inspect().entries)).toEqual(['full', 'full/file']);
});

test('a file can be wiped though another page of the index is lost', async () => {
  const vault = await watchedVault({ a: 'secret content', ...longNames(30) });
  const lastLeaf = vault.inspect().pages.findLast(({ kind }) => kind === 1);
  const { device, snapshot } = await openDamaged(vault, lastLeaf.blocks);
  await device.destroy('/a', { mode: 'simple' });
  await device.flush([]);
  expect(snapshot().includes('secret content')).toBe(false);
});

test('an empty file costs no sync beyond those of the commit', async () => {
  const { device, events } = await watchedVault({ empty: '' });
  await device.destroy('/empty', { mode: 'gutmann' });
  await device.flush([]);
  expect(events.filter(({ type }) => type === 'sync')).toHaveLength(3);
});

test('unlinking a large file needs no commit of its own', async () => {
  const { device, events, inspect } = await watchedVault({ 'large.jpg': marked(8 * MIB) });
  await device.destroy('/large.jpg', { mode: 'unlink' });
  expect(stepsOf(events)).not.toContain('sync');
  await device.flush([]);
  expect(inspect().entries).toEqual({});
});

test('the wipe of a large file counts what it has overwritten, and can be cancelled', async () => {
  const vault = await watchedVault({ 'large.jpg': marked(8 * MIB) });
  const { chunks } = vault.inspect().entries['large.jpg'];
  const stop = new AbortController();
  const seen = [];
  function onBytes() {
    seen.push([chunks[0], chunks.at(-1)].map((at) => storedIn(vault.file.bytes(), at).includes('secret')));
    stop.abort();
  }
  await expect(
    vault.device.destroy('/large.jpg', { mode: 'fips', signal: stop.signal, onBytes }),
  ).rejects.toMatchObject({ name: 'AbortError' });
  expect(seen).toEqual([[false, true]]);
});

test('smaller files do not wait for a flush once they add up', async () => {
  const { device, file } = await watchedVault({ 'a.jpg': marked(4 * MIB), 'b.jpg': marked(4 * MIB) });
  await fillDevice(device, { 'last.jpg': noise(200_000) });
  await device.destroy('/a.jpg', { mode: 'simple' });
  expect(file.bytes().includes('secret content')).toBe(true);
  await device.destroy('/b.jpg', { mode: 'simple' });
  expect(file.bytes().includes('secret content')).toBe(false);
});
