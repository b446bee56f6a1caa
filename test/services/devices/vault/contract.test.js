import { expect, test } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { describeDeviceContract } from '../../../support/device-contract.js';
import { createSandbox } from '../../../support/sandbox.js';
import { makeVault } from '../../../support/vault.js';
import { openWorkspace } from '../../../support/workspace.js';

const opener = (cipher, options) => async (tree) => {
  const path = await makeVault(createSandbox().path('safe.cdb'), tree, { cipher });
  return openWorkspace(options).resolve(`${path}/`);
};

for (const { name } of SUITES) describeDeviceContract(`a vault in ${name}`, opener(name), { writable: true });
describeDeviceContract('a vault under --read-only', opener(undefined, { readOnly: true }), {
  writable: false,
});

/** The vault as it is reached through a device that can seek, but whose files are not this machine's. */
async function openElsewhere(tree) {
  const path = await makeVault(createSandbox().path('safe.cdb'), tree);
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
