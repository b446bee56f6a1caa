import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { DEFAULT_CONFIG } from '../../services/config/config.ts';
import { suiteNamed } from '../../services/crypto/suites.ts';
import { contentOf } from '../../services/devices/content.ts';
import { makeFolders } from '../../services/devices/make-folders.ts';
import { createWorkspace } from '../../services/devices/workspace.ts';
import { unlessMissing } from '../../services/errors/failure.ts';
import { toDiskPath } from '../../services/text/names.ts';
import { emptyVault } from '../../services/vault/create.ts';
import { makePasswordSlot } from '../../services/vault/format/slots.ts';
import { PASSWORD } from './sandbox.js';

export const QUICK_COST = { logN: 10, r: 8, p: 1 };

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
