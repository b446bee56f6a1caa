import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { suiteNamed } from '../../services/base/crypto/suites.ts';
import { unlessMissing } from '../../services/base/errors/failure.ts';
import { collect, contentOf } from '../../services/base/files/content.ts';
import { toDiskPath } from '../../services/base/text/names.ts';
import { makeFolders } from '../../services/devices/make-folders.ts';
import { emptyVault } from '../../services/devices/vault/create.ts';
import { createVaultDevice } from '../../services/devices/vault/device.ts';
import { makePasswordSlot } from '../../services/devices/vault/format/slots.ts';
import { fileMedium } from '../../services/devices/vault/store/medium.ts';
import { readFront } from '../../services/devices/vault/store/store.ts';
import { unlock } from '../../services/devices/vault/unlock.ts';
import { vaultOf } from '../../services/devices/vault/vault.ts';
import { createWorkspace } from '../../services/devices/workspace.ts';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';
import { PASSWORD } from './sandbox.js';
import { createSimulatedFile } from './simulated-disk.js';

export const QUICK_COST = { logN: 10, r: 8, p: 1 };

/**
 * Has the Purser of a sandbox run scrypt at `QUICK_COST`, whatever cost a slot names. Half a second for each
 * password is most of a test's time. The second reader opens such a slot when given `logN` with the password.
 */
export function withQuickScrypt(sandbox) {
  const preload = new URL('quick-scrypt-preload.js', import.meta.url);
  Object.assign(sandbox.env, { NODE_OPTIONS: `--import=${preload}`, SCRYPT_LOG_N: String(QUICK_COST.logN) });
  return sandbox;
}

/** The bytes of an empty vault that opens with `PASSWORD` in a few milliseconds. */
export async function quickVaultBytes(cipher = 'aes-256-gcm') {
  const suite = suiteNamed(cipher);
  const master = suite.encrypts ? randomBytes(32) : Buffer.alloc(32);
  const password = suite.encrypts ? await makePasswordSlot(master, PASSWORD, QUICK_COST) : undefined;
  return emptyVault({ header: { suite, generation: 1, password }, master });
}

/** Writes a tree, in the form that `writeTree` takes, into a device. */
export async function fillDevice(device, tree) {
  for (const [name, value] of Object.entries(tree)) {
    const path = `/${name.replace(/\/$/, '')}`;
    const folder = name.endsWith('/') ? path : dirname(path);
    if (!(await unlessMissing(device.stat(folder)))) await makeFolders({ device, path: folder });
    if (name.endsWith('/')) continue;
    if (typeof value.link === 'string') await device.makeLink(path, value.link);
    else await device.write(path, contentOf(value), { size: Buffer.byteLength(value) });
  }
  await device.flush([]);
}

/** Makes a vault file at the absolute `path` that holds `tree` and opens quickly with `PASSWORD`. */
export async function makeVault(path, tree = {}, { cipher } = {}) {
  writeFileSync(toDiskPath(path), await quickVaultBytes(cipher));
  const askPassword = async () => PASSWORD;
  const workspace = createWorkspace({ config: DEFAULT_CONFIG, readOnly: false, askPassword, warn() {} });
  await fillDevice((await workspace.resolve(`${path}/`)).device, tree).finally(() => workspace.closeAll());
  return path;
}

/** The vault on a file of `simulated-disk.js`. */
export async function openSimulated(file, password = PASSWORD) {
  const ask = async (_location, problem) => (problem ? Promise.reject(problem) : password);
  const medium = fileMedium(file);
  const { store } = await unlock(medium, '/safe.cdb', { askPassword: ask });
  const place = { device: { handle: '' }, path: '/safe.cdb' };
  const lock = { confirm: () => readFront(medium), release: async () => {} };
  const options = { file: place, limits: DEFAULT_CONFIG.vault, takeLock: async () => lock };
  return vaultOf(createVaultDevice(store, options));
}

/** Every path of a device with what it holds: a file's bytes, a link's target, or 'folder'. */
export async function readDevice(device, folder = '', found = {}) {
  for (const { name, kind } of await device.list(folder || '/')) {
    const path = `${folder}/${name}`;
    if (kind === 'file') found[path] = await collect(device.read(path));
    else found[path] = kind === 'link' ? `-> ${(await device.stat(path)).linkTarget}` : 'folder';
    if (kind === 'folder') await readDevice(device, path, found);
  }
  return found;
}

/** An open vault that holds `tree`, with its simulated `file`. */
export async function simulateVault(tree = {}, { cipher, onEvent } = {}) {
  const file = createSimulatedFile(await quickVaultBytes(cipher), onEvent);
  const vault = await openSimulated(file);
  await fillDevice(vault.device, tree);
  return { ...vault, file };
}
