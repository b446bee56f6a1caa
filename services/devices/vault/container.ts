import { constants } from 'node:fs';
import { open as openFile, realpath } from 'node:fs/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { spillContent } from '../../system/files/spill.ts';
import type { ContainerModule } from '../containers.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { READ_ONLY_REASON } from '../read-only.ts';
import type { Workspace } from '../workspace.ts';
import { createVaultDevice, located, type VaultOptions } from './device.ts';
import { INTERRUPTED, isInterrupted } from './store/interrupted-commit.ts';
import { findOtherWriter, takeLock } from './store/lock.ts';
import { fileMedium, type Medium, readOnlyMedium } from './store/medium.ts';
import type { Store } from './store/store.ts';
import { flawsOfFront } from './store/write-roots.ts';
import { type UnlockOptions, unlock } from './unlock.ts';
import { vaultOf } from './vault.ts';

interface Access extends Pick<VaultOptions, 'takeLock' | 'readOnly'> {
  readonly medium: Medium;
  readonly warning?: string;
}

const NOT_WRITABLE: Record<string, string> = {
  EROFS: 'The vault lies on a read-only file system. Copy it elsewhere to change it.',
  EACCES: 'You may not write to the file of this vault. Check its owner and mode.',
  EPERM: 'You may not write to the file of this vault. Check whether it is immutable (lsattr).',
};

async function openOnDisk(hostPath: string, reason: string | undefined): Promise<Access> {
  const path = decodeName(await realpath(toDiskPath(hostPath), 'buffer'));
  const flags = (reason ? constants.O_RDONLY : constants.O_RDWR) | constants.O_NONBLOCK;
  const file = await openFile(toDiskPath(path), flags).catch((error) => {
    const unwritable = reason ? undefined : NOT_WRITABLE[codeOf(error) ?? ''];
    if (!unwritable) throw error;
    return unwritable;
  });
  if (typeof file === 'string') return openOnDisk(path, file);
  const other = reason ? undefined : await findOtherWriter(path);
  return {
    medium: fileMedium(file),
    takeLock: () => takeLock({ path, handle: file }),
    readOnly: reason ?? other?.message,
    warning: other && `Opened for reading only. ${other.message}`,
  };
}

/** No lock reaches the other programs that may write there, so the vault is only read. */
async function openThroughDevice({ device, path }: Place, reason: string | undefined): Promise<Access> {
  const copy = device.can.seek ? undefined : await spillContent(device.read(path));
  const medium = readOnlyMedium({
    read: copy?.read ?? ((range) => device.read(path, range)),
    stat: async () => copy ?? device.stat(path, { follow: true }),
    close: async () => copy?.dispose(),
  });
  const where = device.container
    ? `inside a ${device.label}`
    : `on ${device.handle}, where Purser cannot make sure that it is the only writer`;
  const readOnly = reason ?? `This vault lies ${where}. Copy it to a local disk to change it.`;
  return { medium, readOnly, takeLock: () => Promise.reject(new Failure('EROFS', undefined, readOnly)) };
}

async function warningsAbout(store: Store): Promise<string[]> {
  const warnings = flawsOfFront(store).map((flaw) => `${flaw} The next change repairs it.`);
  if ((await store.medium.stat()).size < store.root.end) {
    warnings.push('The file has been cut short. Run "purser vault verify" to see what is lost.');
  }
  // Someone who swaps a vault for an unencrypted one must not get away with it unnoticed.
  if (!store.suite.encrypts) warnings.push('This vault is not encrypted.');
  return warnings;
}

/** Resolves to what the user should know of it. */
async function finishInterrupted(device: Device): Promise<string | undefined> {
  try {
    await vaultOf(device)?.writer().recover();
    return 'The last change was interrupted. It is finished now, and what it wiped or replaced is gone.';
  } catch (error) {
    // A writer that is alive is merely between its two copies.
    return codeOf(error) === 'EBUSY'
      ? undefined
      : `${INTERRUPTED} It cannot be finished now. ${causeOf(error)}`;
  }
}

/** With `options.readOnly`, not a byte of the file changes. */
export async function open(
  file: Place,
  workspace: Workspace,
  options: UnlockOptions = workspace,
): Promise<Device> {
  const location = locationOf(file);
  const { kind } = await file.device.stat(file.path, { follow: true });
  if (kind !== 'file') throw refusal('This is not a regular file, so it is no vault.', location);
  const hostPath = file.device.hostPath?.(file.path);
  const reason = workspace.readOnly || options.readOnly ? READ_ONLY_REASON : undefined;
  const { medium, warning, ...access } = await (hostPath === undefined
    ? openThroughDevice(file, reason)
    : openOnDisk(hostPath, file.device.can.change ? reason : READ_ONLY_REASON));
  try {
    const { store, byRecoveryKey } = await unlock(medium, location, options);
    const device = createVaultDevice(store, { file, limits: workspace.config.vault, ...access });
    const finished = !warning && isInterrupted(store) ? await finishInterrupted(device) : undefined;
    for (const text of [warning, finished, ...(await warningsAbout(store))])
      if (text) workspace.warn(`${location}: ${text}`);
    if (byRecoveryKey && device.can.change) await options.offerNewPassword?.(device);
    return device;
  } catch (error) {
    await medium.close();
    throw located(error, location);
  }
}

export const create: ContainerModule['create'] = async (file) => {
  throw new Failure(
    'ENOENT',
    locationOf(file),
    'There is no such vault. Make it with "purser vault create".',
  );
};
