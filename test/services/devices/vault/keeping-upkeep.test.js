import { setTimeout } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { compact, compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { rekeyJob } from '../../../../services/devices/vault/upkeep/rekey.ts';
import { verifyJob } from '../../../../services/devices/vault/upkeep/verify.ts';
import { fillDevice } from '../../../support/vault.js';
import { BLOCK } from '../../../support/vault-reader.js';
import {
  diskError,
  FRONT,
  longNames,
  MAPPED,
  noise,
  openDamaged,
  openWatched,
  storedIn,
  watchedVault,
} from '../../../support/watched-vault.js';
import { runToEnd } from '../../../support/workspace.js';

vi.mock('../../../../services/base/crypto/keys.ts', async (original) => ({
  ...(await original()),
  SCRYPT_COST: { logN: 10, r: 8, p: 1 },
}));
vi.mock('node:timers/promises', async (original) => ({
  ...(await original()),
  setTimeout: vi.fn(async () => {}),
}));

const KINDS = { index: 1, map: 2, free: 3 };
const blocksOf = (vault, kind) => vault.inspect().pages.findLast((page) => page.kind === KINDS[kind]).blocks;
const problemsOf = async (job) => (await runToEnd(job)).problems;
const saying = (text) => [{ cause: expect.stringContaining(text) }];

/** The control of a job that is paused at each checkpoint, while `meanwhile` runs. */
function pausing(meanwhile) {
  return { progress: { bytes: 0, files: 0 }, checkpoint: meanwhile, fail: vi.fn(), note: vi.fn() };
}

async function unlink({ device }, names) {
  for (const name of names) await device.destroy(`/${name}`, { mode: 'unlink' });
  await device.flush([]);
}

describe('verify', () => {
  test('finds nothing in a sound vault', async () => {
    expect(await problemsOf(verifyJob(await watchedVault({ mapped: MAPPED, ...longNames(20) })))).toEqual([]);
  });

  test.each([
    ['index', 'A copy of a page of the index'],
    ['free', 'A copy of a page of the index'],
    ['map', "One copy of this file's map"],
  ])('finds a damaged spare copy of a page of the kind %s', async (kind, text) => {
    const vault = await watchedVault({ mapped: MAPPED });
    const damaged = await openDamaged(vault, blocksOf(vault, kind).slice(1));
    expect(await problemsOf(verifyJob(damaged))).toMatchObject(saying(text));
  });

  test('names a file whose content is damaged', async () => {
    const vault = await watchedVault({ file: 'content', other: 'sound' });
    storedIn(vault.file.bytes(), vault.inspect().entries.file.chunks[0])[0] ^= 1;
    expect(await problemsOf(verifyJob(vault))).toMatchObject([{ location: '/safe.cdb/file' }]);
  });

  test('does not say that nothing is lost where a page is', async () => {
    const vault = await watchedVault(longNames(30));
    const damaged = await openDamaged(vault, blocksOf(vault, 'index'));
    expect(await problemsOf(verifyJob(damaged))).toMatchObject(saying('are lost'));
  });

  test('first stores what it is about to call sound', async () => {
    const vault = await watchedVault({});
    await vault.device.write('/new', contentOf('content'));
    expect(await problemsOf(verifyJob(vault))).toEqual([]);
    expect(Object.keys(vault.inspect().entries)).toEqual(['new']);
  });

  test('passes over a file that is removed meanwhile', async () => {
    const vault = await watchedVault({ file: 'content' });
    const control = pausing(vi.fn().mockImplementationOnce(() => unlink(vault, ['file'])));
    await verifyJob(vault).run(control);
    expect(control.fail).not.toHaveBeenCalled();
    expect(control.note).toHaveBeenCalledWith(expect.stringContaining('No damage'));
  });

  test('reports an older root only if no writer replaces it', async () => {
    const vault = await watchedVault({ file: 'content' });
    const earlier = vault.snapshot();
    await fillDevice(vault.device, { other: 'content' });
    const bytes = vault.snapshot();
    earlier.copy(bytes, 3 * BLOCK, 3 * BLOCK, FRONT);
    const reader = await openWatched(bytes);
    expect(await problemsOf(verifyJob(reader))).toMatchObject(saying('was interrupted'));
    setTimeout.mockImplementationOnce(async () => vault.snapshot().copy(reader.file.bytes()));
    expect(await problemsOf(verifyJob(reader))).toEqual([]);
  });
});

describe('rekey', () => {
  const password = 'another password';
  const rekey = (vault) => runToEnd(rekeyJob(vault, password, () => {}));

  test('keeps what was compressed so, and counts no folder as a file', async () => {
    const vault = await watchedVault({ 'folder/text': Buffer.alloc(9000, 'text') }, 'aes-256-gcm');
    expect(await rekey(vault)).toMatchObject({ problems: [], progress: { files: 1, totalFiles: 1 } });
    const { data, chunks } = vault.inspect({ password }).entries['folder/text'];
    expect(data.equals(Buffer.alloc(9000, 'text'))).toBe(true);
    expect(chunks).toMatchObject([{ compressed: 1 }]);
  });

  test('first finishes the wipes that wait', async () => {
    const vault = await watchedVault({ gone: 'secret', file: 'content' }, 'aes-256-gcm');
    await vault.device.destroy('/gone', { mode: 'simple' });
    expect((await rekey(vault)).problems).toEqual([]);
    expect(Object.keys(vault.inspect({ password }).entries)).toEqual(['file']);
  });

  test('does not pretend to put a password on an unencrypted vault', async () => {
    const vault = await watchedVault({ file: 'content' });
    expect((await rekey(vault)).problems).toMatchObject(saying('not encrypted'));
    expect(vault.events).toEqual([]);
  });
});

describe('compact', () => {
  const LAST = noise(300_000);

  async function withGap(tree = {}) {
    const vault = await watchedVault({ ...tree, 'gap.jpg': noise(900_000), 'last.jpg': LAST });
    await unlink(vault, ['gap.jpg']);
    return vault;
  }

  test('moves the last file into a gap, also one that a waiting wipe leaves', async () => {
    const vault = await watchedVault({ 'gap.jpg': noise(900_000), 'last.jpg': LAST });
    await vault.device.destroy('/gap.jpg', { mode: 'simple' });
    expect(await problemsOf(compactJob(vault))).toEqual([]);
    expect(vault.file.bytes().length).toBeLessThan(700_000);
    expect(vault.inspect().entries['last.jpg'].data.equals(LAST)).toBe(true);
  });

  /** Gaps that are each too small for a chunk of the last file. */
  async function withSmallGaps() {
    const names = Array.from({ length: 12 }, (_, at) => `${at}.jpg`);
    const small = Object.fromEntries(names.map((name) => [name, noise(40_000)]));
    const vault = await watchedVault({ ...small, 'last.jpg': noise(400_000) });
    const [even, odd] = [0, 1].map((rest) => names.filter((_, at) => at % 2 === rest));
    await unlink(vault, even);
    return { ...vault, left: odd, size: vault.file.bytes().length };
  }

  test('leaves a chunk where no gap can hold it, and goes on after a round that gains nothing', async () => {
    const vault = await withSmallGaps();
    expect(await problemsOf(compactJob(vault))).toEqual([]);
    expect(vault.file.bytes().length).toBeLessThan(vault.size - 65_536);
    expect(vault.inspect().entries['last.jpg'].data.equals(noise(400_000))).toBe(true);
  });

  test('goes on while its rounds gain, and so uses space that is freed meanwhile', async () => {
    const vault = await withSmallGaps();
    let removals;
    vault.watch(({ size }) => {
      if (removals || !(size < vault.size - 65_536)) return;
      removals = vault.left.map((name) => vault.device.destroy(`/${name}`, { mode: 'unlink' }));
      removals.push(vault.writer().commit());
    });
    expect(await problemsOf(compactJob(vault))).toEqual([]);
    await Promise.all(removals);
    expect(vault.file.bytes().length).toBeLessThan(750_000);
    expect(vault.inspect().entries['last.jpg'].data.equals(noise(400_000))).toBe(true);
  });

  test('repairs the map of a file whose chunks stay, and does not free them', async () => {
    const vault = await watchedVault({ 'first.jpg': noise(100_000), mapped: MAPPED, 'last.jpg': LAST });
    const damaged = await openDamaged(vault, blocksOf(vault, 'map').slice(1));
    expect(await problemsOf(compactJob(damaged))).toEqual([]);
    expect(damaged.inspect().entries.mapped.chunks).toEqual(vault.inspect().entries.mapped.chunks);
    expect(damaged.inspect().entries.mapped.data.equals(MAPPED)).toBe(true);
  });

  test('goes on past a file whose map is lost', async () => {
    const vault = await withGap({ 'a mapped one': MAPPED });
    const damaged = await openDamaged(vault, blocksOf(vault, 'map'));
    expect(await problemsOf(compactJob(damaged))).toEqual([]);
    expect(damaged.file.bytes().length).toBeLessThan(700_000);
  });

  test('stops at a write that fails, and loses nothing', async () => {
    const vault = await withGap();
    vault.watch(
      ({ bytes }) => bytes?.includes(LAST.subarray(150_000, 150_099)) && Promise.reject(diskError()),
    );
    expect(await problemsOf(compactJob(vault))).toHaveLength(1);
    await vault.device.close();
    expect(vault.inspect().entries['last.jpg'].data.equals(LAST)).toBe(true);
  });

  test('passes over a chunk that the disk cannot read', async () => {
    const vault = await withGap();
    const { offset } = vault.inspect().entries['last.jpg'].chunks[2];
    const { read } = vault.file;
    vault.file.read = (...call) => (call[3] === offset ? Promise.reject(diskError('read')) : read(...call));
    expect(await problemsOf(compactJob(vault))).toEqual([]);
    expect(vault.inspect().entries['last.jpg'].chunks[2].offset).toBe(offset);
  });

  test('writes the index anew once, and not in every round', async () => {
    const vault = await withGap(longNames(30));
    vault.events.length = 0;
    expect(await problemsOf(compactJob(vault))).toEqual([]);
    const copies = vault.events.filter(({ bytes }) => bytes?.includes('n115x'));
    expect(copies).toHaveLength(2);
  });

  test('goes on where the entries that it was to visit next are removed meanwhile', async () => {
    const names = Object.keys(longNames(30));
    const vault = await watchedVault(longNames(30));
    const removeMost = () => unlink(vault, names.slice(1));
    await compact(vault, pausing(vi.fn().mockResolvedValueOnce().mockImplementationOnce(removeMost)));
    expect(Object.keys(vault.inspect().entries)).toEqual(names.slice(0, 1));
  });
});
