import { homedir } from 'node:os';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { isWithin } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { READ_ONLY_REASON } from '../../devices/read-only.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { isKernelInterface, listMounts, mountOf } from '../../system/mounts/mounts.ts';

export interface Guards {
  /** Throws if nothing at or under the place that the user named may be wiped. */
  checkStart(place: Place, stat: Stat, isTakenWhole: boolean): void;
  /** Throws if the file holds a vault or an archive that is open, here or in another process that writes to it. */
  checkClosed(place: Place, stat: Stat): Promise<void>;
  isHome(place: Place, stat: Stat): boolean;
  isMountPoint(place: Place, stat: Stat, above: Stat): boolean;
}

export function checkChangeable({ readOnly }: Workspace, place: Place): void {
  if (place.device.can.change) return;
  const reason = `Nothing can be wiped in this ${place.device.label}, which is open for reading only.`;
  throw new Failure('EROFS', locationOf(place), readOnly ? READ_ONLY_REASON : reason);
}

const identityAt = async ({ device, path }: Place) =>
  (await device.stat(path, { follow: true }).catch(() => undefined))?.identity;

/** Gives the check that a file holds no vault or archive that is open here at that moment. */
export function guardOpenFiles(workspace: Workspace) {
  const identities = new WeakMap<Device, string | undefined>();
  return async ({ device, path }: Place, { identity }: Pick<Stat, 'identity'>): Promise<void> => {
    for (const holder of workspace.devices()) {
      // A result set is all in memory, and does not mind.
      const file = holder.references ? undefined : holder.container;
      if (file?.device !== device) continue;
      if (!identities.has(holder)) identities.set(holder, await identityAt(file));
      if (identity ? identities.get(holder) === identity : file.path === path)
        throw refusal(`This ${holder.label} is open. Close it before you wipe it.`);
    }
  };
}

/** The places that it is given must be free of symlinks. */
export async function loadGuards(workspace: Workspace): Promise<Guards> {
  const { disk } = workspace;
  const mounts = await listMounts();
  const mountPoints = new Set(mounts.map(({ path }) => path));
  const home = (await disk.realPath?.(homedir()).catch(() => undefined)) ?? homedir();
  const [homeIdentity, rootIdentity] = await Promise.all(
    [home, '/'].map((path) => identityAt({ device: disk, path })),
  );
  const checkClosedHere = guardOpenFiles(workspace);
  const isHome = ({ device }: Place, { identity }: Stat) => device === disk && identity === homeIdentity;

  return {
    isHome,
    checkStart(place, stat, isTakenWhole) {
      if (place.device !== disk) return;
      if (place.path === '/' || stat.identity === rootIdentity)
        throw refusal('Purser does not wipe the root folder. Name the folders in it that are to go.');
      if (isTakenWhole && (isHome(place, stat) || isWithin(home, place.path))) {
        const what = isHome(place, stat) ? 'your home folder' : 'a folder that holds your home folder';
        throw refusal(`Purser does not wipe ${what}. Name what is to go from it.`);
      }
      const mount = mountOf(place.path, mounts);
      if (mount && isKernelInterface(mount))
        throw refusal(
          `This is a control of the kernel (${mount.type}), not stored data. It cannot be wiped.`,
        );
    },
    async checkClosed({ device, path }, { identity, kind }) {
      await checkClosedHere({ device, path }, { identity });
      if (device !== disk || kind !== 'file' || !/\.cdb$/i.test(path)) return;
      const otherWriter = await (await import('../../devices/vault/store/lock.ts')).findOtherWriter(path);
      if (otherWriter) throw otherWriter;
    },
    // Only a folder is judged by its device number: overlayfs gives files that of their layer.
    isMountPoint: ({ device, path }, stat, above) =>
      device === disk &&
      (mountPoints.has(path) || (stat.kind === 'folder' && stat.fileSystem !== above.fileSystem)),
  };
}
