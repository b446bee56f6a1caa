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
