// A vault command means the vault that the pane is in, or else the one under the cursor.

import { refusal } from '../../../services/base/errors/failure.ts';
import { locationOf } from '../../../services/devices/place.ts';
import { hasVaultName, type Vault, vaultOf } from '../../../services/devices/vault/vault.ts';
import type { App } from '../../app.ts';

const NO_VAULT = 'Enter a vault first, or put the cursor on one.';

export function chosenIfOpen({ pane, workspace }: App): Vault | undefined {
  const item = pane.current();
  const pointedAt = item && workspace.find(locationOf(item.place));
  return vaultOf(pane.place.device) ?? (pointedAt && vaultOf(pointedAt));
}

export function needsVault(app: App): string | undefined {
  const entry = app.pane.current()?.entry;
  const isOnOne = entry && entry.kind !== 'folder' && hasVaultName(entry.name);
  return isOnOne || chosenIfOpen(app) ? undefined : NO_VAULT;
}

export function needsKeys(app: App): string | undefined {
  const isPlain = chosenIfOpen(app)?.store.suite.encrypts === false;
  return isPlain ? 'This vault is not encrypted, so it has no keys.' : needsVault(app);
}

/** Asks for the password if the vault is locked, and then says so. */
export async function openChosen(app: App): Promise<{ vault: Vault; wasLocked: boolean }> {
  const { pane, workspace } = app;
  const known = chosenIfOpen(app);
  if (known) return { vault: known, wasLocked: false };
  const item = pane.current();
  const before = workspace.devices();
  const vault = item && vaultOf(await workspace.open(await workspace.target(item.place)));
  if (!vault) throw refusal(NO_VAULT);
  return { vault, wasLocked: !before.includes(vault.device) };
}
