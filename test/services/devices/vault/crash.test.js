// `npm run test:crash` runs this with PURSER_CRASH_STATES set, for many more seeds.
import { isDeepStrictEqual } from 'node:util';
import { expect, test, vi } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { contentOf } from '../../../../services/base/files/content.ts';
import { compactJob } from '../../../../services/devices/vault/upkeep/compact.ts';
import { changePassword } from '../../../../services/devices/vault/upkeep/passwords.ts';
import { rekeyJob } from '../../../../services/devices/vault/upkeep/rekey.ts';
import { PASSWORD } from '../../../support/sandbox.js';
import { createSimulatedFile, seededRandom } from '../../../support/simulated-disk.js';
import { openSimulated, quickVaultBytes, readDevice } from '../../../support/vault.js';
import { readVault } from '../../../support/vault-reader.js';
import { runToEnd } from '../../../support/workspace.js';

vi.mock('../../../../services/base/crypto/keys.ts', async (original) => {
  const keys = await original();
  // Hundreds of states share each slot.
  const known = new Map();
  async function keyFromPassword(password, salt, cost) {
    const inputs = JSON.stringify([password, salt.toString('hex'), cost]);
    if (!known.has(inputs)) known.set(inputs, await keys.keyFromPassword(password, salt, cost));
    return Buffer.from(known.get(inputs));
  }
  return { ...keys, keyFromPassword, SCRYPT_COST: { logN: 10, r: 8, p: 1 } };
});

const WANTED_STATES = Number(process.env.PURSER_CRASH_STATES ?? 0);
const SEEDED_SUITES = SUITES.map(({ name }) => name).filter((name) => !name.startsWith('blowfish'));
const filesOf = ({ tree }) => Object.keys(tree).filter((path) => Buffer.isBuffer(tree[path]));

function someContent(random) {
  const length = random.pick([0, 40, 700, 700, 5000, 9000, 70_000]) + random.next(50);
  return random.next(2) ? random.bytes(length) : Buffer.alloc(length, `line ${random.next(1e6)}\n`);
}

async function finish(job) {
  expect((await runToEnd(job)).problems).toEqual([]);
}

// Each step changes `model` to the state that it aims at, and returns the work that takes the vault there.
const STEPS = {
  add(model, random) {
    const folder = `/folder${random.next(1e9)}`;
    // Long names make the index deep with few entries.
    const paths = [1, 2, 3, 4, 5].map((number) => `${folder}/${`${number}`.repeat(1 + random.next(250))}`);
    for (const path of paths) model.tree[path] = someContent(random);
    Object.assign(model.tree, { [folder]: 'folder', [`${folder}/link`]: '-> nowhere' });
    return async ({ device }) => {
      await device.makeFolder(folder);
      await Promise.all(paths.map((path) => device.write(path, contentOf(model.tree[path]))));
      await device.makeLink(`${folder}/link`, 'nowhere');
    };
  },
  addMany(model, random) {
    const files = Array.from({ length: 20 }, () => ({
      path: `/${random.next(1e9)}`.padEnd(1 + random.next(250), 'x'),
      data: someContent(random).subarray(0, 6000),
    }));
    for (const { path, data } of files) model.tree[path] = data;
    return ({ device }) => device.writeMany(files);
  },
  overwrite(model, random) {
    const path = random.pick(filesOf(model));
    model.tree[path] = someContent(random);
    return ({ device }) => device.write(path, contentOf(model.tree[path]), { overwrite: true });
  },
  rename(model, random) {
    const [from, to] = [random.pick(Object.keys(model.tree)), `/moved${random.next(1e9)}`];
    const moved = (path) => (`${path}/`.startsWith(`${from}/`) ? to + path.slice(from.length) : path);
    model.tree = Object.fromEntries(Object.entries(model.tree).map(([path, value]) => [moved(path), value]));
    return ({ device }) => device.rename(from, to);
  },
  wipe(model, random) {
    const paths = new Set([0, 0].map(() => random.pick(filesOf(model))));
    for (const path of paths) delete model.tree[path];
    const mode = random.pick(['unlink', 'simple', 'fips']);
    return ({ device }) => Promise.all([...paths].map((path) => device.destroy(path, { mode })));
  },
  passwd(model, random) {
    model.password = `password ${random.next(1e9)}`;
    return (vault) => changePassword(vault, model.password);
  },
  compact: () => (vault) => finish(compactJob(vault)),
  rekey(model, random) {
    model.password = `password ${random.next(1e9)}`;
    return (vault) => finish(rekeyJob(vault, model.password, () => {}));
  },
};

/** The image must be one of `allowed`, account for all its space, and take a further change. */
async function checkImage(image, allowed, random) {
  const secondCuts = [];
  const file = createSimulatedFile(image, () => {
    if (random?.next(40) === 0) secondCuts.push(file.afterPowerCut(random));
  });
  for (const password of new Set(allowed.map((model) => model.password))) {
    const vault = await openSimulated(file, password).catch((error) => {
      if (error.code !== 'EKEYREJECTED') throw error;
    });
    if (!vault) continue;
    const found = { password, tree: await readDevice(vault.device) };
    if (!allowed.some((model) => isDeepStrictEqual(model, found))) throw new Error('neither old nor new');
    await vault.device.write('/after', contentOf('the crash'), { overwrite: true });
    await vault.device.close();
    const { entries, roots } = readVault(file.bytes(), { password });
    const after = { password, tree: { ...found.tree, '/after': Buffer.from('the crash') } };
    expect([Object.keys(entries).length, roots.length]).toEqual([Object.keys(after.tree).length, 2]);
    // The power may fail again while the vault is being mended.
    for (const again of secondCuts) await checkImage(again, [...allowed, after]);
    return;
  }
  throw new Error('no password opens it');
}

/** Cuts the power at every write and sync, and after every step. Resolves to the number of states. */
async function runWorkload(seed, names, { cutsPerEvent = 1, skipsSync = () => false } = {}) {
  const [random, fate] = [seededRandom(seed), seededRandom(-seed)];
  const cipher = SEEDED_SUITES[seed % SEEDED_SUITES.length];
  const images = [];
  const cut = (allowed) => {
    for (let count = 0; count < cutsPerEvent; count++) images.push([file.afterPowerCut(fate), allowed]);
  };
  let model = { password: PASSWORD, tree: {} };
  let previous = model;
  let lastWrite;
  const file = createSimulatedFile(await quickVaultBytes(cipher), (event) => {
    cut([previous, model]);
    if (event.type === 'write') lastWrite = event.position;
    return event.type === 'sync' && skipsSync(lastWrite) ? 'skip' : undefined;
  });
  let vault = await openSimulated(file);
  let states = 0;
  for (const name of names.filter((name) => cipher !== 'none' || !['passwd', 'rekey'].includes(name))) {
    [previous, model] = [model, { ...model, tree: { ...model.tree } }];
    // The clock stands still, so that no commit comes between those that the step asks for.
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    await STEPS[name](
      model,
      random,
    )(vault)
      .then(() => vault.device.flush([]))
      .finally(() => vi.useRealTimers());
    cut([model]);
    for (const [image, allowed] of images.splice(0)) {
      await checkImage(image, allowed, fate).catch((cause) => {
        throw new Error(`Seed ${seed}: a power cut in "${name}" broke the vault.`, { cause });
      });
      states++;
    }
    if (random.next(3) === 0) vault = await openSimulated(file, model.password);
  }
  return states;
}

function stepsFor(seed) {
  const random = seededRandom(seed);
  const shuffled = [...Object.keys(STEPS), 'add', 'wipe'].map((name) => [random.next(1e6), name]);
  return ['add', 'add', ...shuffled.sort(([a], [b]) => a - b).map(([, name]) => name)];
}

test('a power cut at any write leaves the old state or the new', { timeout: 3_600_000 }, async () => {
  let states = 0;
  let seed = 0;
  do {
    states += await runWorkload(seed, stepsFor(seed++));
    if (WANTED_STATES) process.stderr.write(`${states} crash states from ${seed} workloads\n`);
  } while (states < WANTED_STATES);
  expect(states).toBeGreaterThan(150);
});

test.each([
  ['before the first root', ['add', 'add'], (lastWrite) => lastWrite >= 16384],
  ['between the roots', ['add', ...Array(30).fill('rename')], (lastWrite) => lastWrite === 4096],
  ['after the first header', ['rekey', 'rekey', 'rekey'], (lastWrite) => lastWrite === 0],
])('the harness fails without the sync %s', async (_name, steps, skipsSync) => {
  await expect(runWorkload(4, steps, { cutsPerEvent: 6, skipsSync })).rejects.toThrow('broke the vault');
});
