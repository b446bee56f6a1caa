// Bundled and run by vault.bench.js, to time the vault without the start of a process or scrypt.

import { contentOf } from '../../services/base/files/content.ts';
import { createVault } from '../../services/devices/vault/create.ts';
import { createWorkspace } from '../../services/devices/workspace.ts';
import { DEFAULT_CONFIG } from '../../services/system/config/config.ts';

export const FOLDER_ENTRIES = 100;

function openWorkspace(secret) {
  return createWorkspace({
    config: DEFAULT_CONFIG,
    readOnly: false,
    askPassword: async () => secret,
    warn() {},
  });
}

/** Folders of empty files, `entries` in all. Resolves to the recovery key, which unlocks without scrypt. */
export async function build(path, password, entries) {
  const workspace = openWorkspace(password);
  const key = await createVault(workspace, await workspace.resolve(path), {
    password,
    withRecoveryKey: true,
  });
  const { device } = await workspace.resolve(`${path}/`);
  for (let folder = 0; folder < entries / FOLDER_ENTRIES; folder++) {
    await device.makeFolder(`/folder-${folder}`);
    for (let file = 1; file < FOLDER_ENTRIES; file++)
      await device.write(`/folder-${folder}/file-${file}.txt`, contentOf());
  }
  await workspace.closeAll();
  return key;
}

/** From opening the vault, with nothing of it in memory, to closing it. */
async function timeVisit(path, secret, work) {
  const started = performance.now();
  const workspace = openWorkspace(secret);
  await work((await workspace.resolve(`${path}/`)).device);
  await workspace.closeAll();
  return { ms: performance.now() - started };
}

export const timeListing = (path, secret, folder) =>
  timeVisit(path, secret, async (device) => {
    const entries = await device.list(folder);
    if (entries.length < FOLDER_ENTRIES - 1) throw new Error(`${folder} is incomplete.`);
    await Promise.all(entries.map(({ name }) => device.stat(`${folder}/${name}`)));
  });

export const timeAdding = (path, secret, file) =>
  timeVisit(path, secret, (device) => device.write(file, contentOf('one more file\n'.repeat(100))));
