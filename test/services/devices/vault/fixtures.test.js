// The fixtures were written by the first release. They are never made again: every later one must read them.
// Their free space is zeroed, so that they pack small.
import { copyFileSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { SUITES } from '../../../../services/base/crypto/suites.ts';
import { contentOf } from '../../../../services/base/files/content.ts';
import { encodeName } from '../../../../services/base/text/names.ts';
import { verifyJob } from '../../../../services/devices/vault/upkeep/verify.ts';
import { vaultOf } from '../../../../services/devices/vault/vault.ts';
import { createSandbox } from '../../../support/sandbox.js';
import { readDevice } from '../../../support/vault.js';
import { FIXTURE, fixturePath } from '../../../support/vault-fixture.js';
import { readVault } from '../../../support/vault-reader.js';
import { openWorkspace, runToEnd } from '../../../support/workspace.js';

const recoveryKeys = JSON.parse(readFileSync(fixturePath('recovery-keys.json'), 'utf8'));

/** As `readDevice` gives it, from what the second reader found. */
function treeOf({ entries }) {
  const held = ({ kind, data }) => ({ file: data, link: `-> ${data}`, folder: 'folder' })[kind];
  return Object.fromEntries(Object.entries(entries).map(([path, entry]) => [`/${path}`, held(entry)]));
}

const asHex = (tree, encode) =>
  Object.fromEntries(
    Object.entries(tree).map(([path, value]) => [
      encode(path),
      Buffer.isBuffer(value) ? value.toString('hex') : value,
    ]),
  );
const inBytes = (tree) => asHex(tree, (path) => encodeName(path).toString('latin1'));

async function openCopy(cipher, secret) {
  const path = createSandbox().path('safe.cdb');
  copyFileSync(fixturePath(`v1-${cipher}.cdb`), path);
  const askPassword = async (_location, problem) => (problem ? Promise.reject(problem) : secret);
  const workspace = openWorkspace({ askPassword });
  return { path, workspace, device: (await workspace.resolve(`${path}/`)).device };
}

describe.each(SUITES.map(({ name }) => name))('the vault of version 1 in %s', (cipher) => {
  const recoveryKey = recoveryKeys[cipher];

  test('opens with its password, however that is composed, and holds what it did', async () => {
    const { device } = await openCopy(cipher, FIXTURE.password.normalize('NFD'));
    expect(inBytes(await readDevice(device))).toEqual(inBytes(FIXTURE.tree));
    expect(await device.stat('/notes.txt')).toMatchObject(FIXTURE.attributes);
    expect((await runToEnd(verifyJob(vaultOf(device)))).problems).toEqual([]);
  });

  test('is the same to the second reader', () => {
    const secrets = cipher === 'aes-256-gcm' ? { password: FIXTURE.password } : { recoveryKey };
    const found = readVault(readFileSync(fixturePath(`v1-${cipher}.cdb`)), secrets);
    expect(asHex(treeOf(found), String)).toEqual(inBytes(FIXTURE.tree));
    expect(found.entries['notes.txt']).toMatchObject(FIXTURE.attributes);
    expect(new Set(found.pages.map(({ kind }) => kind))).toEqual(new Set([1, 2, 3]));
    expect(found.pages.filter(({ kind }) => kind === 1).length).toBeGreaterThan(2);
  });

  test('opens with its recovery key, and is still of version 1 after a change', async () => {
    const { device, workspace, path } = await openCopy(cipher, recoveryKey);
    await device.write('/new.txt', contentOf('years later'));
    await workspace.closeAll();
    expect(asHex(treeOf(readVault(readFileSync(path), { recoveryKey })), String)).toEqual(
      inBytes({ ...FIXTURE.tree, '/new.txt': Buffer.from('years later') }),
    );
  });
});
