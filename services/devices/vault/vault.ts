import type { Device } from '../device.ts';
import type { Store } from './store/store.ts';
import type { Writer } from './store/writer.ts';

/** What an open vault has beside being a device. */
export interface Vault {
  readonly device: Device;
  readonly store: Store;
  /** Throws, with the reason, where the vault is open for reading only. */
  writer(): Writer;
  /** Since the last use. Zero while a file is being read or written. */
  idleMs(): number;
}

const vaults = new WeakMap<Device, Vault>();

export function registerVault(vault: Vault): void {
  vaults.set(vault.device, vault);
}

/** This file imports no code, so asking costs no start-up time. */
export function vaultOf(device: Device): Vault | undefined {
  return vaults.get(device);
}

export const hasVaultName = (name: string) => /\.cdb$/i.test(name);

/** Writing needs a lock that every other writer sees, which only the files of this machine offer. */
export function whyNoVaultOn(device: Device): string | undefined {
  return device.hostPath
    ? undefined
    : 'A vault can only be made on a disk of this machine. Choose another folder.';
}
