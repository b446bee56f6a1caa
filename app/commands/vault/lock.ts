import type { Device } from '../../../services/devices/device.ts';
import { type Vault, vaultOf } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';
import { shortLocation } from '../../panes/pane-props.ts';
import { closeDevice } from '../browsing/devices.ts';
import { chosenIfOpen } from './chosen-vault.ts';

const LONGEST_LOOK_INTERVAL_MS = 5000;
const SHORTEST_LOOK_INTERVAL_MS = 100;

export function unlockedVaults({ workspace }: App): Vault[] {
  return workspace.devices().flatMap((device) => (device.confidential && vaultOf(device)) || []);
}

export function needsUnlocked(app: App): string | undefined {
  const vault = chosenIfOpen(app);
  if (!vault) return 'Enter an unlocked vault first, or put the cursor on one.';
  return vault.device.confidential ? undefined : 'This vault is not encrypted, so it has no lock.';
}

async function lock(app: App, { device }: Vault): Promise<void> {
  await closeDevice(app, device);
  if (!app.workspace.devices().includes(device)) app.notify(`Locked ${shortLocation(device.handle)}`);
}

export async function lockChosen(app: App): Promise<void> {
  const vault = chosenIfOpen(app);
  if (vault) await lock(app, vault);
}

/** One that a job uses keeps no other open. */
export async function lockEvery(app: App): Promise<void> {
  const errors: unknown[] = [];
  for (const vault of unlockedVaults(app)) await lock(app, vault).catch((error) => errors.push(error));
  if (errors.length > 0) throw errors[0];
  if (unlockedVaults(app).length === 0) app.notify('All vaults are locked.');
}

function liesIn(device: Device, outer: Device): boolean {
  return device === outer || (device.container !== undefined && liesIn(device.container.device, outer));
}

const isOnShow = ({ panes }: App, device: Device) => panes.some(({ place }) => liesIn(place.device, device));

/** Someone who is at the keys with the vault before them is using it, even if nothing is read. */
function idleMsOf(app: App, vault: Vault): number {
  return Math.min(vault.idleMs(), isOnShow(app, vault.device) ? Date.now() - app.lastInputMs : Infinity);
}

async function lockIfUnneeded(app: App, { device }: Vault): Promise<void> {
  const name = shortLocation(device.handle);
  const closing = app.workspace.devices().filter((other) => liesIn(other, device));
  if (closing.some(app.queue.isUsing)) return;
  if (closing.some(({ references }) => references?.unsaved))
    return app.notify(`${name} stays unlocked until the result set in it is saved or closed.`);
  // A dialog about its files shows their names.
  if (isOnShow(app, device)) app.dialogs.cancelOpenedByUser();
  await app.workspace.close(device);
  app.notify(`Locked ${name}, which was idle.`);
}

export function lockWhenIdle(app: App): void {
  const limitMs = app.config.vault.lock_after_minutes * 60_000;
  if (limitMs === 0) return;
  const look = () => {
    for (const vault of unlockedVaults(app))
      if (idleMsOf(app, vault) >= limitMs) lockIfUnneeded(app, vault).catch(app.report);
  };
  const intervalMs = Math.max(SHORTEST_LOOK_INTERVAL_MS, Math.min(LONGEST_LOOK_INTERVAL_MS, limitMs / 10));
  setInterval(look, intervalMs).unref();
}
