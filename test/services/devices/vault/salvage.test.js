import { readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { startPurser } from '../../../support/commander.js';
import { createSandbox, PASSWORD } from '../../../support/sandbox.js';
import { seededRandom } from '../../../support/simulated-disk.js';
import { fillDevice, makeVault, simulateVault } from '../../../support/vault.js';
import { BLOCK, openBlock, readVault } from '../../../support/vault-reader.js';
import { runToEnd } from '../../../support/workspace.js';

const NAMES = Array.from({ length: 301 }, (_, at) => `file-${String(at).padStart(3, '0')}`);
const MANY = Object.fromEntries(NAMES.map((name) => [`docs/${name}`, `text of ${name}`]));
const failure = (text) => ({ status: 1, stderr: expect.stringContaining(text) });
const SALVAGE = ['vault', 'salvage', 'safe.cdb', 'out'];
const filesIn = (tree) => Object.fromEntries(Object.entries(tree).filter(([name]) => !name.endsWith('/')));

async function withVault(tree) {
  const box = createSandbox();
  const bytes = readFileSync(await makeVault(box.path('safe.cdb'), tree));
  const { pages, suite, entries } = readVault(bytes, { password: PASSWORD });
  const plainOf = ({ blocks: [at], secret }) =>
    openBlock(suite, bytes.subarray(at * BLOCK, (at + 1) * BLOCK), secret, 0);
  function spoil(...offsets) {
    for (const offset of offsets) bytes[offset] ^= 1;
    box.write({ 'safe.cdb': bytes });
  }
  /** Both copies of the leaf that holds `name`. Gives that leaf. */
  function loseLeaf(name) {
    const leaf = pages.find(
      (page) => page.kind === 1 && plainOf(page)[2] === 0 && plainOf(page).includes(name),
    );
    const plain = plainOf(leaf);
    spoil(...leaf.blocks.map((block) => block * BLOCK));
    return plain;
  }
  return { box, bytes, entries, spoil, loseLeaf };
}

test('the copies of each index page lie more than 64 KiB apart, also on a full disk', async () => {
  const vault = await simulateVault({ first: '' });
  function checkApart() {
    const { pages } = readVault(vault.file.bytes(), { password: PASSWORD });
    expect(
      Math.min(...pages.map(({ blocks }) => Math.abs(blocks[1] - blocks[0]) - 1)),
    ).toBeGreaterThanOrEqual(16);
  }
  checkApart();
  await fillDevice(vault.device, MANY);
  checkApart();
  vault.file.capacity = 0;
  for (const name of NAMES.filter((_, at) => at % 3 > 0))
    await vault.device.destroy(`/docs/${name}`, { mode: 'unlink' });
  await vault.device.flush([]);
  checkApart();
  expect((await runToEnd(compactJob(vault))).problems).toEqual([]);
  checkApart();
});

test('a lost leaf costs only its own entries, in a listing and in a salvage', async () => {
  const { box, bytes, loseLeaf } = await withVault(MANY);
  const leaf = loseLeaf('file-150');
  const [lost, left] = [true, false].map((wanted) => NAMES.filter((name) => leaf.includes(name) === wanted));
  const gap = `from "${lost[0]}" on and before "${NAMES[NAMES.indexOf(lost.at(-1)) + 1]}" are lost`;
  expect(left.length).toBeGreaterThan(240);
  expect(box.run(['ls', 'safe.cdb/docs'])).toMatchObject({ ...failure(gap), stdout: `${left.join('\n')}\n` });
  expect(box.run(['vault', 'verify', 'safe.cdb'])).toMatchObject(failure(gap));
  // A copy that is not whole must not pass for one.
  expect(box.run(['cp', 'safe.cdb/docs', 'copy'])).toMatchObject(failure('vault salvage'));
  expect(box.run(SALVAGE)).toMatchObject(failure(gap));
  expect(filesIn(box.tree('out'))).toEqual(
    Object.fromEntries(left.map((name) => [`docs/${name}`, `text of ${name}`])),
  );
  expect(readFileSync(box.path('safe.cdb')).equals(bytes)).toBe(true);
  await startPurser(box, ['--password-file', box.passwordFile, 'safe.cdb/docs']).waitFor(
    /file-000[\s\S]*Damaged/,
  );
});

test('a folder whose own entry is lost comes back under lost+found, with its subfolders', async () => {
  const { box, loseLeaf } = await withVault({ ...MANY, 'docs/zoo/deep.txt': 'deep' });
  loseLeaf('docs');
  expect(box.run(SALVAGE)).toMatchObject(failure('out/lost+found/folder-2'));
  expect(box.tree('out/lost+found/folder-2')).toMatchObject({
    'file-300': 'text of file-300',
    'zoo/deep.txt': 'deep',
  });
});

test('of a damaged file, the chunks that authenticate are kept under a name that says so', async () => {
  const big = seededRandom(1).bytes(200_000);
  const { box, entries, spoil } = await withVault({
    'a.jpg': big,
    'b.jpg': big,
    'b.jpg.partial': 'mine',
    small: 'x',
  });
  spoil(entries['a.jpg'].chunks[1].offset, entries['b.jpg'].chunks[0].offset, entries.small.chunks[0].offset);
  const result = box.run(SALVAGE);
  expect(result).toMatchObject(failure('a.jpg: Bytes 65536 to 131071 are lost'));
  expect(result.stderr).toContain('small: Lost');
  expect(Object.keys(box.tree('out')).sort()).toEqual([
    `1-${entries['b.jpg'].id}.partial`,
    'a.jpg.partial',
    'b.jpg.partial',
  ]);
  expect(box.tree('out')['b.jpg.partial']).toBe('mine');
  expect(readFileSync(box.path('out/a.jpg.partial')).equals(Buffer.from(big).fill(0, 65_536, 131_072))).toBe(
    true,
  );
});

test('a sound vault is salvaged whole, into a private folder or another vault, and over nothing', async () => {
  const tree = { 'a/b.txt': 'beta', 'empty/': '', link: { link: 'a/b.txt' } };
  const { box } = await withVault(tree);
  expect(box.run(SALVAGE)).toMatchObject({ ...failure('Copied 2 whole files'), status: 0 });
  expect(box.tree('out')).toMatchObject(tree);
  expect(statSync(box.path('out')).mode & 0o777).toBe(0o700);
  expect(box.run(SALVAGE)).toMatchObject(failure('not empty'));
  expect(box.run([...SALVAGE.with(3, 'other'), '--read-only'])).toMatchObject(failure('read-only'));
  await makeVault(box.path('new.cdb'));
  expect(box.run(SALVAGE.with(3, 'new.cdb/')).status).toBe(0);
  expect(box.run(['cat', 'new.cdb/link']).stdout).toBe('beta');
});
