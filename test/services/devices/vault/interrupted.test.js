import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { contentOf } from '../../../../services/base/files/content.ts';
import { changePassword } from '../../../../services/devices/vault/upkeep/passwords.ts';
import { createSandbox, PASSWORD } from '../../../support/sandbox.js';
import { simulateVault } from '../../../support/vault.js';
import { BLOCK, readVault } from '../../../support/vault-reader.js';
import { openWorkspace } from '../../../support/workspace.js';

vi.mock('../../../../services/base/crypto/keys.ts', async (original) => ({
  ...(await original()),
  SCRYPT_COST: { logN: 10, r: 8, p: 1 },
}));

const TREE = { before: 'stays', 'secret name': 'secret content', after: 'stays too' };
const said = (status, text) => ({ status, stderr: expect.stringContaining(text) });
const blockOf = (bytes, block) => bytes.subarray(block * BLOCK, (block + 1) * BLOCK);

/** A sandbox with the vault as a writer leaves it that is killed just after it has written `block`. */
async function killedAfter(block, work, cipher) {
  let watch = () => {};
  const vault = await simulateVault(TREE, { cipher, onEvent: (event) => watch(event) });
  const before = Buffer.from(vault.file.bytes());
  let left;
  watch = ({ position }) => {
    if (position === block * BLOCK) left ??= Buffer.from(vault.file.bytes());
  };
  await work(vault);
  await vault.device.close();
  const box = createSandbox({ 'safe.cdb': left, 'b.txt': 'beta' });
  return { box, before, left, now: () => readFileSync(box.path('safe.cdb')) };
}

const wipe = ({ device }) => device.destroy('/secret name', { mode: 'simple' });

test.each(['aes-256-gcm', 'none'])(
  'a wipe killed between the roots in %s is finished by the next open',
  async (cipher) => {
    const { box, before, left, now } = await killedAfter(1, wipe, cipher);
    expect(box.run(['vault', 'verify', 'safe.cdb', '--read-only'])).toMatchObject(said(1, 'was interrupted'));
    expect(now().equals(left)).toBe(true);

    expect(box.run(['ls', 'safe.cdb/'])).toMatchObject({
      ...said(0, 'finished now'),
      stdout: 'after\nbefore\n',
    });
    const { roots, entries } = readVault(now(), { password: PASSWORD });
    expect(roots[1]).toEqual(roots[0]);
    expect([`${entries.before.data}`, `${entries.after.data}`]).toEqual(['stays', 'stays too']);
    const old = readVault(before, { password: PASSWORD });
    const [{ offset, length }] = old.entries['secret name'].chunks;
    const traces = [
      before.subarray(offset, offset + length),
      ...old.root.index.blocks.map((at) => blockOf(before, at)),
    ];
    expect(traces.map((trace) => [left.includes(trace), now().includes(trace)])).toEqual(
      Array(3).fill([true, false]),
    );
    expect(box.run(['vault', 'verify', 'safe.cdb'])).toMatchObject(said(0, 'No damage'));
  },
);

test('verify says that it finished one', async () => {
  const { box } = await killedAfter(1, wipe);
  expect(box.run(['vault', 'verify', 'safe.cdb'])).toMatchObject(said(0, 'was interrupted'));
});

test('a reader that finished one shuts no writer out, and can still write', async () => {
  const { box, now } = await killedAfter(1, wipe);
  const { device } = await openWorkspace().resolve(box.path('safe.cdb/'));
  expect(box.run(['cp', 'b.txt', 'safe.cdb/'])).toMatchObject({ status: 0, stderr: '' });
  await device.write('/c.txt', contentOf('gamma'));
  await device.flush([]);
  expect(Object.keys(readVault(now(), { password: PASSWORD }).entries)).toEqual([
    'after',
    'b.txt',
    'before',
    'c.txt',
  ]);
});

test.each([0, 3])('a new password killed after block %d leaves no slot for the old one', async (block) => {
  const { box, before, left, now } = await killedAfter(block, (vault) =>
    changePassword(vault, 'another password'),
  );
  box.write({ new: 'another password' });
  expect(box.run(['ls', 'safe.cdb/', '--password-file', 'new'])).toMatchObject(said(0, 'finished now'));
  const slot = before.subarray(20, 124);
  expect([left.includes(slot), now().includes(slot)]).toEqual([true, false]);
});
