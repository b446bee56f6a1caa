// What a wipe refuses, on every device.
import { posix } from 'node:path';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { isWithin, upwardsFrom } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { READ_ONLY_REASON } from '../../devices/read-only.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** Of one device. The places that they are given must be free of symlinks. */
export interface Guards {
  /** Throws if nothing at or under the place that the user named may be wiped. */
  checkStart(place: Place, stat: Stat, isTakenWhole: boolean): Promise<void>;
  /** Throws if the file holds a vault or an archive that is open, here or in another process that writes to it. */
  checkClosed(place: Place, stat: Stat): Promise<void>;
  /** True where it is plain without its path that a file is no mount point, and that `checkClosed` would pass. */
  isPlainFile(name: string): boolean;
  isHome(place: Place, stat: Stat): boolean;
  isMountPoint(place: Place, stat: Stat, above: Stat): boolean;
}

/** Where a device cannot tell what is mounted, these are taken for what they usually are. */
const USUAL_KERNEL_FOLDERS = /^\/(proc|sys|dev)(\/|$)/;
const VAULT_NAME = /\.cdb$/i;

export function checkChangeable({ readOnly }: Workspace, place: Place): void {
  if (place.device.can.change) return;
  const reason = `Nothing can be wiped in this ${place.device.label}, which is open for reading only.`;
  throw new Failure('EROFS', locationOf(place), readOnly ? READ_ONLY_REASON : reason);
}

const identityAt = async (device: Device, path: string) =>
  (await device.stat(path, { follow: true }).catch(() => undefined))?.identity;

async function homeOf(device: Device) {
  const named = await device.home?.();
  if (!named) return undefined;
  const path = (await device.realPath?.(named).catch(() => undefined)) ?? named;
  return { path, identity: await identityAt(device, path) };
}

/** Gives the check that a file of `device` holds no vault or archive that is open now. Undefined if none is. */
export async function guardOpenFiles(workspace: Workspace, device: Device) {
  const labels = new Map<string | undefined, string>();
  for (const { container, references, label } of workspace.devices()) {
    // A result set is all in memory, and does not mind.
    if (references || container?.device !== device) continue;
    const real = await device.realPath?.(container.path).catch(() => undefined);
    labels.set((await identityAt(device, container.path)) ?? real ?? container.path, label);
  }
  if (labels.size === 0) return undefined;
  return (path: string, identity: string | undefined): void => {
    const label = labels.get(identity ?? path);
    if (label) throw refusal(`This ${label} is open. Close it first.`);
  };
}

export async function loadGuards(workspace: Workspace, device: Device): Promise<Guards> {
  const isContainer = device.container !== undefined;
  const [home, rootIdentity, mounts = [], checkClosedHere] = await Promise.all([
    homeOf(device),
    identityAt(device, '/'),
    device.mountsUnder?.('/'),
    guardOpenFiles(workspace, device),
  ]);
  const mountPoints = new Set(mounts);
  const mountNames = new Set(mounts.map((path) => posix.basename(path)));
  const knownTraits = new Map<string, Promise<Traits>>();
  const isHome = ({ path }: Place, { identity }: Stat) =>
    path === home?.path || (identity !== undefined && identity === home?.identity);

  async function kernelInterfaceAt(path: string, { kind }: Stat): Promise<string | undefined> {
    const nearest = kind === 'folder' ? path : posix.dirname(path);
    const asked =
      mounts.length > 0 ? ([...upwardsFrom(path)].find((at) => mountPoints.has(at)) ?? '/') : nearest;
    if (!knownTraits.has(asked)) knownTraits.set(asked, traitsOf({ device, path: asked }));
    const { kernelInterface, mount } = await (knownTraits.get(asked) as Promise<Traits>);
    return kernelInterface ?? (mount === '/' ? USUAL_KERNEL_FOLDERS.exec(path)?.[1] : undefined);
  }

  return {
    isHome,
    async checkStart(place, stat, isTakenWhole) {
      if (isContainer) return;
      if (place.path === '/' || (stat.identity !== undefined && stat.identity === rootIdentity))
        throw refusal('Purser does not wipe the root folder. Name the folders in it that are to go.');
      if (isTakenWhole && home && (isHome(place, stat) || isWithin(home.path, place.path))) {
        const what = isHome(place, stat) ? 'your home folder' : 'a folder that holds your home folder';
        throw refusal(`Purser does not wipe ${what}. Name what is to go from it.`);
      }
      const type = await kernelInterfaceAt(place.path, stat);
      if (type)
        throw refusal(`This is a control of the kernel (${type}), not stored data. It cannot be wiped.`);
    },
    async checkClosed({ path }, { identity, kind }) {
      checkClosedHere?.(path, identity);
      if (device !== workspace.disk || kind !== 'file' || !VAULT_NAME.test(path)) return;
      const otherWriter = await (await import('../../devices/vault/store/lock.ts')).findOtherWriter(path);
      if (otherWriter) throw otherWriter;
    },
    isPlainFile: (name) => !checkClosedHere && !mountNames.has(name) && !VAULT_NAME.test(name),
    // Only a folder is judged by its device number: overlayfs gives files that of their layer.
    isMountPoint: ({ path }, stat, above) =>
      mountPoints.has(path) || (stat.kind === 'folder' && stat.fileSystem !== above.fileSystem),
  };
}
