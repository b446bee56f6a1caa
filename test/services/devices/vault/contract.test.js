import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { describeDeviceContract } from '../../../support/device-contract.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

/** Several tests start from one tree of megabytes, so each gets a copy of the vault that the first has made. */
function vaultMaker(cipher) {
  const made = new Map();
  return async (tree) => {
    const path = createSandbox().path('safe.cdb');
    if (made.has(tree)) writeFileSync(path, made.get(tree));
    else made.set(tree, readFileSync(await makeVault(path, tree, { cipher })));
    return path;
  };
}

function opener(cipher, options) {
  const make = vaultMaker(cipher);
  return async (tree) => {
    const path = await make(tree);
    return openWorkspace(options).resolve(`${path}/`);
  };
}

for (const { name } of SUITES) describeDeviceContract(`a vault in ${name}`, opener(name), { writable: true });
describeDeviceContract('a vault under --read-only', opener(undefined, { readOnly: true }), {
  writable: false,
});

const makeElsewhere = vaultMaker();

/** The vault as it is reached through a device that can seek, but whose files are not this machine's. */
async function openElsewhere(tree) {
  const path = await makeElsewhere(tree);
  const workspace = openWorkspace();
  const { list, stat, read, can, close } = workspace.disk;
  const device = workspace.add({ label: 'server', handle: 'far:', list, stat, read, can, close });
  return { device: await workspace.open({ device, path }), path: '/' };
}

describeDeviceContract('a vault on another device', openElsewhere, { writable: false });

test('a vault on a device without locks says why it cannot be changed', async () => {
  const { device } = await openElsewhere({});
  await expect(device.makeFolder('/new')).rejects.toThrow(/on far:, where .* the only writer/);
});
