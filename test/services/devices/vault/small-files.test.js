import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { createSandbox, PASSWORD } from '../../../support/sandbox.js';
import { createSimulatedFile, seededRandom } from '../../../support/simulated-disk.js';
import {
  makeVault,
  openSimulated,
  quickVaultBytes,
  readDevice,
  simulateVault,
} from '../../../support/vault.js';
import { readVault } from '../../../support/vault-reader.js';

test('small files that share writes each keep their own content, compressed', async () => {
  const textOf = (name) => `${name}\n`.repeat(100 + name.length);
  // So many that the vault gets ready for them while they are counted.
  const names = Array.from({ length: 1100 }, (_, index) => `in/${index}.txt`);
  const box = createSandbox(Object.fromEntries(names.map((name) => [name, textOf(name)])));
  await makeVault(box.path('safe.cdb'));
  expect(box.run(['cp', '--verify', 'in', 'safe.cdb/'])).toMatchObject({ status: 0, stderr: '' });
  const { entries } = readVault(readFileSync(box.path('safe.cdb')), { password: PASSWORD });
  const isRight = (name) => String(entries[name].data) === textOf(name) && entries[name].chunks[0].compressed;
  expect(names.filter((name) => !isRight(name))).toEqual([]);
});

const random = seededRandom(20);
const fileAt = (path, data = path) => ({ path, data: Buffer.from(data) });
const treeOf = (files) => Object.fromEntries(files.map(({ path, data }) => [path, data]));

test.each(SUITES.map(({ name }) => name))(
  'a batch keeps files of up to one chunk under %s',
  async (cipher) => {
    const file = createSimulatedFile(await quickVaultBytes(cipher));
    const { device } = await openSimulated(file);
    const files = [0, 1, 16, 5000, 65_536].flatMap((size) =>
      ['txt', 'jpg', 'unknown'].flatMap((type) => [
        fileAt(`/plain-${size}.${type}`, Buffer.alloc(size, 'some text ')),
        fileAt(`/noise-${size}.${type}`, random.bytes(size)),
      ]),
    );
    expect([...(await device.writeMany([...files, fileAt('/long', Buffer.alloc(65_537))]))]).toEqual(files);
    await device.close();
    const { entries } = readVault(file.bytes(), { password: PASSWORD });
    expect(Object.keys(entries)).toHaveLength(files.length);
    for (const { path, data } of files) expect(data.equals(entries[path.slice(1)].data), path).toBe(true);
    const compressed = ['plain-5000.txt', 'plain-5000.jpg', 'noise-5000.txt'].map(
      (name) => entries[name].chunks[0].compressed,
    );
    expect(compressed).toEqual([1, 0, 0]);
  },
);

test('a batch overwrites nothing, not even its own files by way of a link', async () => {
  const { device } = await simulateVault({ old: 'old' });
  await device.makeFolder('/folder');
  await device.makeLink('/link', 'folder');
  const before = await readDevice(device);
  const fresh = [fileAt('/link/new'), fileAt('/caf\udce9')];
  const refused = ['/old', '/folder', '/link', '/folder/new', '/old/inside'].map((path) => fileAt(path));
  expect([...(await device.writeMany([...fresh, ...refused]))]).toEqual(fresh);
  const after = { ...before, '/folder/new': fresh[0].data, '/caf\udce9': fresh[1].data };
  expect(await readDevice(device)).toEqual(after);

  const failing = (path, signal) => device.writeMany([fileAt('/fine'), fileAt(path)], signal);
  await expect(failing('/missing/file')).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(failing(`/${'x'.repeat(256)}`)).rejects.toMatchObject({ code: 'ENAMETOOLONG' });
  await expect(failing('/cancelled', AbortSignal.abort())).rejects.toThrow('abort');
  expect(await readDevice(device)).toEqual(after);
});

test('a batch that is not written whole leaves its data for the next try', async () => {
  const { device } = await simulateVault({ 7: 'taken' });
  const shared = Buffer.alloc(20 * 10_000, 'read together ');
  const files = Array.from({ length: 20 }, (_, at) => ({
    path: `/${at}`,
    data: shared.subarray(at * 10_000, (at + 1) * 10_000),
  }));
  expect((await device.writeMany(files)).size).toBe(19);
  expect(shared.equals(Buffer.alloc(20 * 10_000, 'read together '))).toBe(true);
});

test('batches of any size, in any order, leave a sound index', async () => {
  const file = createSimulatedFile(await quickVaultBytes('aes-256-gcm'));
  const { device } = await openSimulated(file);
  const all = [];
  for (const count of [600, 1, 40, 300, 2, 900]) {
    const files = Array.from({ length: count }, (_, index) =>
      fileAt(`/${random.next(1e6)}-${count}-${index}`.padEnd(random.next(256), 'x')),
    );
    expect((await device.writeMany(files)).size).toBe(count);
    all.push(...files);
    if (random.next(2)) await device.flush([]);
  }
  expect(await readDevice(device)).toEqual(treeOf(all));
  await device.close();
  expect(Object.keys(readVault(file.bytes(), { password: PASSWORD }).entries)).toHaveLength(all.length);
});
