import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { rekeyJob } from '../../../../services/devices/vault/upkeep/rekey.ts';
import { PASSWORD } from '../../../support/sandbox.js';
import { seededRandom } from '../../../support/simulated-disk.js';
import { fillDevice, openSimulated, readDevice, simulateVault } from '../../../support/vault.js';
import { readVault } from '../../../support/vault-reader.js';
import { runToEnd } from '../../../support/workspace.js';

vi.mock('../../../../services/base/crypto/keys.ts', async (original) => ({
  ...(await original()),
  SCRYPT_COST: { logN: 10, r: 8, p: 1 },
}));

const random = seededRandom(1);
const CHUNK = 65_536;
const lines = (length) =>
  Buffer.from(Array.from({ length: length / 8 }, (_, line) => `line ${line}\n`).join('')).subarray(0, length);
const inspect = (file) => readVault(file.bytes(), { password: PASSWORD });

test('keeps modes, owners and times, also fractional ones and those before 1970', async () => {
  const { device, file } = await simulateVault();
  const attributes = {
    mode: 0o4751,
    mtimeMs: -1234.5,
    atimeMs: 1_700_000_000_123.456,
    uid: 4_294_967_294,
    gid: 0,
  };
  await device.write('/file', contentOf('x'), { attributes });
  await device.makeFolder('/folder', attributes);
  await device.makeLink('/link', 'raw\udcff'.padEnd(4095, '/x'), { attributes });
  await device.setAttributes('/', attributes);
  await device.setAttributes('/file', { mode: 0o4751 });
  await device.close();
  const again = (await openSimulated(file)).device;
  for (const path of ['/file', '/folder', '/link', '/'])
    expect(await again.stat(path)).toMatchObject(attributes);
  expect((await again.stat('/link')).linkTarget).toBe('raw\udcff'.padEnd(4095, '/x'));
  expect(inspect(file).entries.file).toMatchObject(attributes);
});

test('follows symlinks within the vault, and nowhere else', async () => {
  const links = {
    up: { link: '../../a' },
    out: { link: '/a/b' },
    loop: { link: 'loop' },
    'a/near': { link: '../a/b' },
  };
  const { device } = await simulateVault({ 'a/b/file': 'text', ...links });
  expect(String(await collect(device.read('/a/near/file')))).toBe('text');
  expect(await device.realPath('/a/near')).toBe('/a/b');
  for (const [path, code] of [
    ['/up', 'ENOENT'],
    ['/out', 'ENOENT'],
    ['/loop', 'ELOOP'],
  ]) {
    await expect(device.list(path)).rejects.toMatchObject({ code, location: `/safe.cdb${path}` });
  }
  await expect(device.rename('/a', '/a/near/inside')).rejects.toThrow('into itself');
});

test('renames over what a disk would, and refuses the rest', async () => {
  const { device, file } = await simulateVault({ one: '1', two: '2', 'full/x': '', 'empty/': '' });
  const rename = (from, to) => device.rename(from, to, { overwrite: true });
  await expect(rename('/one', '/empty')).rejects.toMatchObject({ code: 'EISDIR' });
  await expect(rename('/empty', '/one')).rejects.toMatchObject({ code: 'ENOTDIR' });
  await expect(rename('/empty', '/full')).rejects.toMatchObject({ code: 'ENOTEMPTY' });
  await expect(rename('/one', `/${'x'.repeat(256)}`)).rejects.toMatchObject({ code: 'ENAMETOOLONG' });
  await Promise.all([rename('/one', '/one'), rename('/one', '/two'), rename('/full', '/empty')]);
  await device.flush([]);
  expect(Object.keys(inspect(file).entries)).toEqual(['empty', 'empty/x', 'two']);
  expect(String(await collect(device.read('/two')))).toBe('1');
});

test('the index agrees with a plain set through growth and shrinking', async () => {
  const { device, file } = await simulateVault();
  const names = new Set();
  for (const [adds, wipes] of [
    [700, 100],
    [200, 750],
    [30, 80],
  ]) {
    for (let count = 0; count < adds; count++) {
      const name = `${random.next(1e9)}`.padEnd(random.next(256), 'x');
      names.add(name);
      await device.makeFolder(`/${name}`);
    }
    for (let count = 0; count < wipes; count++) {
      const name = random.pick([...names]);
      names.delete(name);
      await device.destroy(`/${name}`, { mode: 'unlink' });
    }
    await device.flush([]);
    expect((await device.list('/')).map(({ name }) => name)).toEqual([...names].sort());
    expect(Object.keys(inspect(file).entries).sort()).toEqual([...names].sort());
  }
  expect(names.size).toBe(0);
});

describe('compression', () => {
  const MIXED = Buffer.concat([random.bytes(16 * CHUNK), lines(16 * CHUNK)]);
  test.each([
    ['text', 'a.txt', lines(200), [1]],
    ['text that does not shrink', 'a.txt', random.bytes(999), [0]],
    ['media', 'a.mp3', lines(9000), [0]],
    ['an archive', 'a.tar.gz', lines(9000), [0]],
    ['an unknown type below the limits', 'a', Buffer.alloc(255), [0]],
    ['an unknown type between the limits', 'a', Buffer.concat([random.bytes(CHUNK), lines(999)]), [0, 1]],
    ['an unknown type above the limits', 'a', MIXED, [...Array(16).fill(0), ...Array(16).fill(1)]],
  ])('of %s', async (_title, name, content, compressed) => {
    const { file } = await simulateVault({ [name]: content });
    const { chunks, data } = inspect(file).entries[name];
    expect(chunks.map((chunk) => chunk.compressed)).toEqual(compressed);
    expect(data.equals(content)).toBe(true);
  });

  test('keeps seeking cheap', async () => {
    const text = lines(300 * CHUNK + 5);
    const { device, file } = await simulateVault({ 'big.log': text });
    expect(file.bytes().length).toBeLessThan(text.length / 3);
    expect(inspect(file).pages.filter(({ kind }) => kind === 2).length).toBeGreaterThan(1);
    const { read } = file;
    let bytesRead = 0;
    file.read = (buffer, offset, length, position) => {
      bytesRead += length;
      return read(buffer, offset, length, position);
    };
    const property = fc.asyncProperty(fc.nat(text.length), fc.nat(2 * CHUNK), async (start, length) => {
      bytesRead = 0;
      const found = await collect(device.read('/big.log', { start, end: start + length }));
      expect(found.equals(text.subarray(start, start + length))).toBe(true);
      expect(bytesRead).toBeLessThan(2 * CHUNK);
    });
    await fc.assert(property, { numRuns: 30 });
  });
});

test('takes content of any length in pieces of any size', async () => {
  const { device } = await simulateVault();
  const data = random.bytes(17 * CHUNK);
  for (const length of [1, CHUNK - 1, CHUNK, CHUNK + 1, 16 * CHUNK, 16 * CHUNK + 1]) {
    const cuts = [0, 0, ...[0, 0, 0].map(() => random.next(length)).sort((a, b) => a - b), length];
    await device.write(
      `/${length}`,
      contentOf(...cuts.slice(1).map((end, at) => data.subarray(cuts[at], end))),
    );
    expect((await collect(device.read(`/${length}`))).equals(data.subarray(0, length))).toBe(true);
  }
});

test('reuses freed space', async () => {
  const { device, file } = await simulateVault();
  for (let round = 0; round < 12; round++) {
    await device.write('/file', contentOf(random.bytes(500_000)), { overwrite: true });
    await device.flush([]);
  }
  expect(file.bytes().length).toBeLessThan(1_500_000);
});

test('a stalled read or write holds up nothing else', async () => {
  const data = random.bytes(40 * CHUNK);
  const { device, file } = await simulateVault({ data });
  const reading = device.read('/data')[Symbol.asyncIterator]();
  await reading.next();
  const { promise: stalled, resolve: goOn } = deferred();
  const { promise: started, resolve: start } = deferred();
  async function* slow() {
    yield data;
    start();
    await stalled;
  }
  const writing = device.write('/slow', slow());
  await started;
  await fillDevice(device, { quick: 'done' });
  expect(Object.keys(inspect(file).entries)).toEqual(['data', 'quick']);
  goOn();
  await writing;
  await device.flush([]);
  expect(inspect(file).entries.slow.data.equals(data)).toBe(true);
});

function deferred() {
  let resolve;
  const promise = new Promise((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}

test.each([
  ['compaction', compactJob],
  ['new keys', (vault) => rekeyJob(vault, PASSWORD, () => {})],
])('a read goes on through %s', async (_title, makeJob) => {
  const data = random.bytes(60 * CHUNK);
  const vault = await simulateVault({ hole: random.bytes(70 * CHUNK), data });
  await vault.device.destroy('/hole', { mode: 'unlink' });
  const parts = [];
  for await (const part of vault.device.read('/data')) {
    if (parts.push(part) === 1) expect((await runToEnd(makeJob(vault))).problems).toEqual([]);
  }
  expect(Buffer.concat(parts).equals(data)).toBe(true);
  expect(vault.file.bytes().length).toBeLessThan(data.length + 500_000);
});

test('a read of a file that is wiped meanwhile says so', async () => {
  const { device } = await simulateVault({ data: random.bytes(60 * CHUNK) });
  const reading = device.read('/data');
  await reading.next();
  await device.destroy('/data', { mode: 'simple' });
  await device.flush([]);
  await expect(collect(reading)).rejects.toThrow('replaced or wiped');
});

test('compaction gathers small files and gives the space back', async () => {
  const tree = Object.fromEntries(
    Array.from({ length: 1200 }, (_, index) => [`${index}.jpg`, random.bytes(2500)]),
  );
  const vault = await simulateVault(tree);
  for (const name of Object.keys(tree).filter((_, index) => index % 2))
    await vault.device.destroy(`/${name}`, { mode: 'unlink' });
  const before = await readDevice(vault.device);
  expect((await runToEnd(compactJob(vault))).notes).toEqual([
    expect.stringMatching(/^The file went from 3\.\dM to /),
  ]);
  expect(vault.file.bytes().length).toBeLessThan(600 * 2500 + 600_000);
  expect(Object.keys(inspect(vault.file).entries)).toHaveLength(600);
  for (const [path, content] of Object.entries(await readDevice(vault.device)))
    expect(content.equals(before[path])).toBe(true);
});

test('shows nothing of what it holds, not even where files end', async () => {
  const { device, file } = await simulateVault({ 'secret-folder/secret-name.bin': 'secret content' });
  for (let count = 0; count < 5; count++) await fillDevice(device, { [count]: Buffer.alloc(count * 50) });
  expect(file.bytes().includes('secret')).toBe(false);
  expect(file.bytes().indexOf(Buffer.alloc(8), 16_384)).toBe(-1);
});
