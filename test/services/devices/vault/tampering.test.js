import { describe, expect, test } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { collect, contentOf } from '../../../../services/base/files/content.ts';
import { ByteReader, ByteWriter } from '../../../../services/devices/vault/format/bytes.ts';
import { encodeEntry } from '../../../../services/devices/vault/format/entry.ts';
import { find } from '../../../../services/devices/vault/paths.ts';
import { fileMedium } from '../../../../services/devices/vault/store/medium.ts';
import { apply } from '../../../../services/devices/vault/store/transaction.ts';
import { flawsOfFront } from '../../../../services/devices/vault/store/write-roots.ts';
import { unlock } from '../../../../services/devices/vault/unlock.ts';
import { compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { rekeyJob } from '../../../../services/devices/vault/upkeep/rekey.ts';
import { verifyJob } from '../../../../services/devices/vault/upkeep/verify.ts';
import { PASSWORD } from '../../../support/sandbox.js';
import { createSimulatedFile, seededRandom } from '../../../support/simulated-disk.js';
import { openSimulated, quickVaultBytes, readDevice, simulateVault } from '../../../support/vault.js';
import { BLOCK, readVault, sha256 } from '../../../support/vault-reader.js';
import { runToEnd } from '../../../support/workspace.js';

const random = seededRandom(2);
const TREE = {
  'big.jpg': random.bytes(2 * 65_536 + 99),
  'a/twin.jpg': random.bytes(900),
  'b/twin.jpg': random.bytes(900),
};
for (let count = 0; count < 30; count++)
  TREE[`many/${count}${'x'.repeat(200)}.txt`] = Buffer.alloc(300, `${count}`);

/** A vault's bytes now and one commit earlier, and where everything lies. */
async function makeSubject(cipher) {
  const { device, file } = await simulateVault({ ...TREE, 'a/twin.jpg': random.bytes(900) }, { cipher });
  const earlier = Buffer.from(file.bytes());
  await device.write('/a/twin.jpg', contentOf(TREE['a/twin.jpg']), { overwrite: true });
  await device.close();
  const [now, then] = [file.bytes(), earlier].map((bytes) => readVault(bytes, { password: PASSWORD }));
  return { bytes: Buffer.from(file.bytes()), earlier, then, ...now };
}

const open = (bytes) => openSimulated(createSimulatedFile(bytes));
const rangeOf = (block) => ({ offset: block * BLOCK, length: BLOCK });
const slice = (bytes, { offset, length }) => bytes.subarray(offset, offset + length);
const problemsOf = async (job) => (await runToEnd(job)).problems;

function flipped(bytes, ...offsets) {
  const copy = Buffer.from(bytes);
  for (const offset of offsets) copy[offset] ^= 1 << random.next(8);
  return copy;
}

/** The names that cannot be read. Whatever is released must be right, also before an error. */
async function unreadable(bytes) {
  const vault = await open(bytes).catch((error) => {
    expect(error.code).toMatch(/EBADMSG|REFUSED/);
  });
  if (!vault) return Object.keys(TREE);
  const names = [];
  for (const [name, content] of Object.entries(TREE)) {
    const parts = [];
    const error = await (async () => {
      for await (const part of vault.device.read(`/${name}`)) parts.push(part);
    })().catch((thrown) => thrown);
    const read = Buffer.concat(parts);
    expect(read.equals(error ? content.subarray(0, read.length) : content)).toBe(true);
    if (!error) continue;
    expect(error).toMatchObject({ code: 'EBADMSG', location: `/safe.cdb/${name}` });
    names.push(name);
  }
  return names;
}

describe.each(SUITES.map(({ name }) => name))('in %s', (cipher) => {
  const subject = makeSubject(cipher);

  test('a flipped, swapped or replayed chunk costs its file only', async () => {
    const { bytes, earlier, entries, then } = await subject;
    const [first, second, last] = entries['big.jpg'].chunks;
    const [a, b] = ['a', 'b'].map((folder) => entries[`${folder}/twin.jpg`].chunks[0]);
    const replaced = (...moves) => {
      const copy = Buffer.from(bytes);
      for (const [source, { offset }] of moves) source.copy(copy, offset);
      return copy;
    };
    const swapped = (one, other) => replaced([slice(bytes, one), other], [slice(bytes, other), one]);
    for (const { offset, length } of [first, last]) {
      expect(await unreadable(flipped(bytes, offset + random.next(length)))).toEqual(['big.jpg']);
    }
    expect(await unreadable(swapped(first, second))).toEqual(['big.jpg']);
    expect(await unreadable(swapped(a, b))).toEqual(['a/twin.jpg', 'b/twin.jpg']);
    expect(await unreadable(replaced([slice(earlier, then.entries['a/twin.jpg'].chunks[0]), a]))).toEqual([
      'a/twin.jpg',
    ]);
  });
});

describe.each(['aes-256-gcm', 'none'])('the index in %s', (cipher) => {
  const subject = makeSubject(cipher);

  test('survives damage to any one block, which verify finds and compact repairs', async () => {
    const { bytes, pages } = await subject;
    for (const block of [0, 1, 2, 3, ...pages.flatMap(({ blocks }) => blocks)]) {
      const damaged = flipped(bytes, block * BLOCK + random.next(290));
      expect(await unreadable(damaged)).toEqual([]);
      const vault = await open(damaged);
      expect(await problemsOf(verifyJob(vault))).toMatchObject([
        { cause: expect.stringContaining('compact') },
      ]);
      expect(await problemsOf(compactJob(vault))).toEqual([]);
      expect(await problemsOf(verifyJob(vault))).toEqual([]);
    }
  });

  test('takes no other page, and no earlier one, for a page', async () => {
    const { bytes, earlier, pages, then } = await subject;
    const index = pages.filter(({ kind }) => kind === 1);
    expect(index.length).toBeGreaterThan(3);
    for (const [at, page] of index.entries()) {
      const others = [
        [bytes, index.at(at - 1)],
        [earlier, then.pages[at]],
      ];
      for (const [source, other] of others.filter(([, { secret }]) => !secret.equals(page.secret))) {
        const copy = Buffer.from(bytes);
        for (const twin of [0, 1])
          slice(source, rangeOf(other.blocks[twin])).copy(copy, page.blocks[twin] * BLOCK);
        expect(await unreadable(copy)).not.toEqual([]);
        expect(await problemsOf(verifyJob(await open(copy)))).not.toEqual([]);
      }
    }
  });

  test('is not rolled back by one replayed root', async () => {
    const { bytes, earlier } = await subject;
    for (const block of [1, 3]) {
      const copy = Buffer.from(bytes);
      slice(earlier, rangeOf(block)).copy(copy, block * BLOCK);
      expect(await unreadable(copy)).toEqual([]);
    }
  });

  test('gives right bytes or errors when cut short or riddled', async () => {
    const { bytes, root } = await subject;
    for (const length of [0, 7, 5000, 16_384, ...Array.from({ length: 8 }, () => random.next(root.end))]) {
      const lost = await unreadable(bytes.subarray(0, length));
      if (length <= 16_384) expect(lost).toEqual(Object.keys(TREE));
    }
    for (let round = 0; round < 8; round++) {
      await unreadable(flipped(bytes, ...Array.from({ length: 60 }, () => random.next(root.end))));
    }
  });
});

test('verify names each damaged path; the files can be wiped, and until then keep their keys', async () => {
  const { bytes, entries } = await makeSubject();
  const vault = await open(
    flipped(bytes, entries['big.jpg'].chunks[1].offset, entries['b/twin.jpg'].chunks[0].offset),
  );
  const named = (await problemsOf(verifyJob(vault))).map(({ location }) => location);
  expect(named).toEqual(['/safe.cdb/big.jpg', '/safe.cdb/b/twin.jpg']);
  expect(await problemsOf(rekeyJob(vault, 'another password', () => {}))).toHaveLength(1);
  expect(vault.store.keys.header.generation).toBe(1);
  for (const path of ['/big.jpg', '/b/twin.jpg']) await vault.device.destroy(path, { mode: 'simple' });
  expect(await problemsOf(verifyJob(vault))).toEqual([]);
  expect((await collect(vault.device.read('/a/twin.jpg'))).equals(TREE['a/twin.jpg'])).toBe(true);
});

test('a free list that is lost in both copies is worked out again', async () => {
  const { bytes, pages } = await makeSubject();
  const { blocks } = pages.find(({ kind }) => kind === 3);
  const file = createSimulatedFile(flipped(bytes, ...blocks.map((block) => block * BLOCK)));
  const vault = await openSimulated(file);
  expect(await problemsOf(verifyJob(vault))).toMatchObject([{ cause: expect.stringContaining('compact') }]);
  await vault.device.write('/new.jpg', contentOf(random.bytes(200_000)));
  await vault.device.flush([]);
  expect(await problemsOf(verifyJob(vault))).toEqual([]);
  expect(await unreadable(file.bytes())).toEqual([]);
  // The second reader accounts for every byte.
  expect(readVault(file.bytes(), { password: PASSWORD }).entries['new.jpg'].data).toHaveLength(200_000);
});

test('a folder that was made to lie inside itself ends a walk', async () => {
  const vault = await simulateVault({ 'a/b/': '' });
  const [outer, inner] = [await find(vault.store, '/a'), await find(vault.store, '/a/b')];
  await vault.writer().change((transaction) => apply(transaction, [[inner.key, encodeEntry(outer.entry)]]));
  await expect(readDevice(vault.device)).rejects.toThrow('a folder lies inside itself');
  expect(await problemsOf(verifyJob(vault))).toMatchObject([{ location: '/safe.cdb/a/b' }]);
});

test('the loss of a root is reported', async () => {
  const { store } = await open(flipped(await quickVaultBytes(), BLOCK + 30));
  expect(flawsOfFront(store)).toEqual([expect.stringContaining('One of the two roots is damaged')]);
});

describe('a forged header', () => {
  async function forge(offset, ...values) {
    const bytes = await quickVaultBytes();
    for (const header of [0, 2].map((block) => slice(bytes, rangeOf(block)))) {
      header.set(values, offset);
      sha256(header.subarray(0, -32)).copy(header, BLOCK - 32);
    }
    return bytes;
  }

  test.each([
    ['an absurd N', [17, 40], 'N=2^40'],
    ['an absurd r', [18, 255], 'r=255'],
    ['an absurd p', [19, 255], 'p=255'],
    ['a newer version', [8, 0, 7], 'format version 7'],
    ['an unknown suite', [10, 0, 99], 'cipher suite 99'],
    ['no encryption', [10, 0, 5], 'do not fit'],
  ])('that asks for %s is refused before any password', async (_title, change, message) => {
    const medium = fileMedium(createSimulatedFile(await forge(...change)));
    await expect(unlock(medium, '', { askPassword: () => expect.unreachable() })).rejects.toThrow(message);
  });

  test('that names another cipher fails its MAC', async () => {
    await expect(open(await forge(10, 0, 2))).rejects.toThrow('header has been altered');
  });
});

test('numbers are exact up to 2^53, and absurd ones and lengths are refused', () => {
  const reader = (...bytes) => new ByteReader(Buffer.from(bytes));
  for (const value of [0, 127, 128, 2 ** 32, 2 ** 53 - 1]) {
    expect(new ByteReader(new ByteWriter().uint(value).finish()).uint()).toBe(value);
  }
  expect(() => new ByteWriter().uint(2 ** 53)).toThrow('cannot store');
  expect(() => reader(...Array(7).fill(128), 16).uint()).toThrow('out of range');
  expect(() => reader(...Array(99).fill(128)).uint()).toThrow('out of range');
  expect(() => reader(1, 2).bytes(2 ** 40)).toThrow('cut short');
  const endless = reader(255, 255, 255, 255, 127, 1);
  expect(() => endless.list(() => endless.uint())).toThrow('cut short');
});
