// Where the freedesktop.org specification puts a user's trashes: one in the home folder, and one at the top
// of each other mount.
import { homedir } from 'node:os';
import { posix } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { joinPath, resolveAsFarAsKnown, upwardsFrom } from '../../base/files/paths.ts';
import { isKernelInterface, listMounts } from '../../system/mounts/mounts.ts';
import type { Device } from '../device.ts';
import { traitsOf } from '../traits.ts';

export interface TrashFolder {
  /** Free of symlinks. It holds `files` and `info`. */
  readonly path: string;
  /** What a relative path in its records starts from. */
  readonly base: string;
  readonly isHome: boolean;
}

const STICKY = 0o1000;
const PRIVATE = 0o700;
const WAIT_FOR_MOUNT_MS = 3000;

const userId = () => process.getuid?.() ?? 0;

/** `path` with every symlink resolved, as far as it exists. */
export const nearlyRealPath = (disk: Device, path: string) =>
  resolveAsFarAsKnown(path, (at) => disk.realPath?.(at).catch(() => undefined));

async function homeTrash(disk: Device): Promise<TrashFolder> {
  const named = process.env.XDG_DATA_HOME;
  const base = named?.startsWith('/') ? posix.resolve(named) : `${homedir()}/.local/share`;
  return { path: await nearlyRealPath(disk, joinPath(base, 'Trash')), base, isHome: true };
}

/** In the order of preference. A shared `.Trash` counts only if it is a real folder with the sticky bit. */
async function candidatesOn(disk: Device, mount: string): Promise<TrashFolder[]> {
  const shared = await disk.stat(joinPath(mount, '.Trash')).catch(() => undefined);
  const isSound = shared?.kind === 'folder' && ((shared.mode ?? 0) & STICKY) !== 0;
  const names = [...(isSound ? [`.Trash/${userId()}`] : []), `.Trash-${userId()}`];
  return names.map((name) => ({ path: joinPath(mount, name), base: mount, isHome: false }));
}

/** Another user must not be able to plant a trash, or a symlink in it that leads elsewhere. */
async function checkOwn(disk: Device, path: string): Promise<void> {
  const { kind, uid } = await disk.stat(path);
  // FAT and most network mounts make their owners up.
  const isForeign = uid !== userId() && (await traitsOf({ device: disk, path })).lastingIdentities;
  if (kind !== 'folder' || isForeign) throw refusal(`${path} is not a folder of your own.`);
}

async function makeParts(disk: Device, { path, isHome }: TrashFolder): Promise<void> {
  const above = isHome ? [...upwardsFrom(posix.dirname(path))].reverse() : [];
  for (const folder of [...above, path, `${path}/files`, `${path}/info`]) {
    if (!(await unlessMissing(disk.stat(folder)))) {
      await disk.makeFolder(folder, { mode: PRIVATE }).catch((error) => {
        if (codeOf(error) !== 'EEXIST') throw error;
      });
    }
    if (!above.includes(folder)) await checkOwn(disk, folder);
  }
}

/** The trashes that belong to a mount, whether they exist or not. The first that works is the one to use. */
export async function trashesFor(disk: Device, mount: string): Promise<TrashFolder[]> {
  const home = await homeTrash(disk);
  const isAtHome = (await traitsOf({ device: disk, path: home.path })).mount === mount;
  return [...(isAtHome ? [home] : []), ...(await candidatesOn(disk, mount))];
}

/** The trash that takes files from this mount, made if need be. */
export async function prepareTrash(disk: Device, mount: string): Promise<TrashFolder> {
  const all = await trashesFor(disk, mount);
  let failure: unknown;
  for (const trash of all[0]?.isHome ? all.slice(0, 1) : all) {
    try {
      await makeParts(disk, trash);
      return trash;
    } catch (error) {
      failure = error;
    }
  }
  throw refusal(`No trash can be made on ${mount}, and Purser does not copy to another. ${causeOf(failure)}`);
}

/** Those of `trashes` that exist and are the user's own. One that two mounts show is given once. */
export async function existingTrashes(disk: Device, trashes: readonly TrashFolder[]): Promise<TrashFolder[]> {
  const found = new Map<string, TrashFolder>();
  for (const trash of trashes) {
    try {
      for (const part of ['', '/files', '/info']) await checkOwn(disk, trash.path + part);
      const { identity = trash.path } = await disk.stat(trash.path);
      if (!found.has(identity)) found.set(identity, trash);
    } catch {
      // No trash, then.
    }
  }
  return [...found.values()];
}

/** All the user's trashes. A mount that does not answer is passed over, and told to `onSilent`. */
export async function findTrashes(disk: Device, onSilent: (mount: string) => void): Promise<TrashFolder[]> {
  const ended = new AbortController();
  const tooLate = delay(WAIT_FOR_MOUNT_MS, undefined, { signal: ended.signal }).catch(() => {});
  const mounts = (await listMounts()).filter((mount) => !isKernelInterface(mount));
  const onMounts = await Promise.all(
    mounts.map(async ({ path }) => {
      const look = candidatesOn(disk, path).then((trashes) => existingTrashes(disk, trashes));
      return (await Promise.race([look, tooLate])) ?? onSilent(path) ?? [];
    }),
  );
  ended.abort();
  return existingTrashes(disk, [await homeTrash(disk), ...onMounts.flat()]);
}
