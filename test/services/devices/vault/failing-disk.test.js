import { expect, onTestFinished, test, vi } from 'vitest';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { rekeyJob } from '../../../../services/devices/vault/upkeep/rekey.ts';
import { PASSWORD } from '../../../support/sandbox.js';
import { seededRandom } from '../../../support/simulated-disk.js';
import { fillDevice, openSimulated, simulateVault } from '../../../support/vault.js';
import { readVault } from '../../../support/vault-reader.js';
import { runToEnd } from '../../../support/workspace.js';

vi.mock('../../../../services/base/crypto/keys.ts', async (original) => ({
  ...(await original()),
  SCRYPT_COST: { logN: 10, r: 8, p: 1 },
}));

const random = seededRandom(4);
const namesIn = (file) => Object.keys(readVault(file.bytes(), { password: PASSWORD }).entries);
const systemError = (code, syscall = 'write') => Object.assign(new Error(code), { code, syscall });

test('a file that does not fit leaves the vault, and the disk, as they were', async () => {
  const { device, file } = await simulateVault({ old: 'old' });
  const size = file.bytes().length;
  file.capacity = size + 1_000_000;
  const write = device.write('/old', contentOf(random.bytes(5_000_000)), { overwrite: true });
  await expect(write).rejects.toMatchObject({ code: 'ENOSPC', location: '/safe.cdb/old' });
  expect(file.bytes().length).toBeLessThan(size + 50_000);
  await fillDevice(device, { small: 'fits' });
  expect(namesIn(file)).toEqual(['old', 'small']);
  expect(String(await collect(device.read('/old')))).toBe('old');
});

test('on a full disk, what was accepted is committed, and wiping and compacting work', async () => {
  const { file } = await simulateVault({ first: '' });
  file.capacity = 2_000_000;
  const accepted = ['first'];
  // Writes that run out of room together give all of theirs back, so only small waves are sure to fill the
  // disk, however they interleave. Each later round must find the reserve as the last one left it.
  for (const [round, atOnce] of [10, 900, 900, 900].entries()) {
    const { device } = await openSimulated(file);
    const refusals = new Set();
    async function add(index) {
      const name = `${round}-${index}`.padEnd(100, 'x');
      await device.write(`/${name}`, contentOf(random.bytes(index % 3 ? 3000 : 0)));
      accepted.push(name);
    }
    for (let from = 0; from < 900; from += atOnce)
      await Promise.all(
        Array.from({ length: atOnce }, (_, at) => add(from + at).catch(({ code }) => refusals.add(code))),
      );
    expect(refusals).toEqual(new Set(['ENOSPC']));
    await device.close();
  }
  expect(namesIn(file)).toEqual(accepted.sort());

  file.capacity = 0;
  const full = file.bytes().length;
  expect(full).toBeGreaterThan(1_700_000);
  const vault = await openSimulated(file);
  const kept = accepted.filter((_, index) => index % 4 === 0);
  for (const name of accepted)
    if (!kept.includes(name)) await vault.device.destroy(`/${name}`, { mode: 'simple' });
  expect((await runToEnd(compactJob(vault))).problems).toEqual([]);
  expect(namesIn(file)).toEqual(kept);
  expect(file.bytes().length).toBeLessThan(full * 0.6);
});

test('on a disk that fills, a batch is refused whole, or accepted and committed', async () => {
  // Long names and little content: the index needs far more than the reserve for one change.
  const batchOf = (round) =>
    Array.from({ length: 250 }, (_, index) => ({
      path: `/${index}-${round}`.padEnd(250, 'x'),
      data: random.bytes(200),
    }));
  for (let room = 20_000; room < 1_200_000; room += 130_000) {
    const { device, file } = await simulateVault({ old: 'old' });
    file.capacity = file.bytes().length + room;
    const accepted = ['old'];
    const fill = async () => {
      for (let round = 0; ; round++)
        for (const { path } of await device.writeMany(batchOf(round))) accepted.push(path.slice(1));
    };
    await expect(fill()).rejects.toMatchObject({ code: 'ENOSPC' });
    await device.close();
    expect(namesIn(file)).toEqual(accepted.sort());
    if (room > 600_000) expect(accepted.length).toBeGreaterThan(250);
  }
});

test('new keys that do not fit leave the old ones', async () => {
  const vault = await simulateVault({ 'big.jpg': random.bytes(2_000_000) });
  const size = vault.file.bytes().length;
  vault.file.capacity = size + 1_000_000;
  const { problems } = await runToEnd(rekeyJob(vault, 'another password', () => {}));
  expect(problems).toMatchObject([{ cause: expect.stringContaining('No space') }]);
  expect(vault.file.bytes().length).toBeLessThan(size + 50_000);
  await fillDevice(vault.device, { small: 'fits' });
  expect(namesIn(vault.file)).toEqual(['big.jpg', 'small']);
});

test('a commit that fails at any write is never acknowledged, and loses nothing', async () => {
  const outcomes = new Set();
  for (let failing = 0; !outcomes.has('no failure'); failing++) {
    const { device, file } = await simulateVault({ old: 'old' });
    await device.write('/new', contentOf('new'));
    // As on a copy-on-write file system, where even an overwrite needs room.
    const { writev } = file;
    let count = 0;
    file.writev = (...write) =>
      count++ === failing ? Promise.reject(systemError('ENOSPC')) : writev(...write);
    const flush = () => device.flush([]).catch((error) => error.code);
    const first = await flush();
    expect(namesIn(file)).toContain('old');
    const second = first && (await flush());
    if (!second) expect(namesIn(file)).toEqual(['new', 'old']);
    outcomes.add(first ? (second ?? 'tried again') : 'no failure');
  }
  expect(outcomes).toEqual(new Set(['tried again', 'ESTOPPED', 'no failure']));
});

test('after a failed sync the vault can be read but not changed, until it is opened again', async () => {
  const { device, file } = await simulateVault({ old: 'old' });
  const { datasync } = file;
  file.datasync = () => Promise.reject(systemError('EIO'));
  await expect(fillDevice(device, { new: 'new' })).rejects.toThrow('could not store');
  file.datasync = datasync;
  await expect(device.flush([])).rejects.toThrow('no more changes');
  await expect(device.makeFolder('/folder')).rejects.toThrow('no more changes');
  expect(String(await collect(device.read('/old')))).toBe('old');
  await expect(device.close()).rejects.toThrow('no more changes');
  await fillDevice((await openSimulated(file)).device, { later: '' });
  expect(namesIn(file)).toEqual(['later', 'old']);
});

test('a writer that ignores the lock is noticed before the next commit', async () => {
  const { device, file } = await simulateVault({ old: 'old' });
  await device.makeFolder('/ours');
  await fillDevice((await openSimulated(file)).device, { theirs: 'theirs' });
  await expect(device.flush([])).rejects.toThrow('Another program has changed this vault');
  expect(namesIn(file)).toEqual(['old', 'theirs']);
});

test('a writer that is overtaken in the middle of a file neither overwrites nor cuts off what came since', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const { device, file } = await simulateVault({ old: 'old' });
  const theirs = random.bytes(4_000_000);
  async function* overtaken() {
    await fillDevice((await openSimulated(file)).device, { 'theirs.jpg': theirs });
    vi.advanceTimersByTime(100);
    yield random.bytes(3_000_000);
  }
  await expect(device.write('/ours.jpg', overtaken())).rejects.toThrow('Another program has changed');
  expect(readVault(file.bytes(), { password: PASSWORD }).entries['theirs.jpg'].data.equals(theirs)).toBe(
    true,
  );
});

test('sectors that the disk cannot read are passed over for their copies', async () => {
  const { file } = await simulateVault({ old: 'old' });
  const bad = [0, readVault(file.bytes(), { password: PASSWORD }).root.index.blocks[0] * 4096];
  const { read } = file;
  file.read = (buffer, offset, length, position) =>
    bad.includes(position)
      ? Promise.reject(systemError('EIO', 'read'))
      : read(buffer, offset, length, position);
  expect(String(await collect((await openSimulated(file)).device.read('/old')))).toBe('old');
});
