import { constants, existsSync } from 'node:fs';
import { chmod, chown, lchown, open } from 'node:fs/promises';
import type { Stat } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { toStat } from '../../devices/disk/inspect.ts';
import { childOf } from '../../devices/place.ts';
import type { Owner } from '../../system/accounts.ts';
import { exactStatsOf } from '../../system/files/exact-stats.ts';
import { readNames } from '../../system/files/read-folder.ts';

/** An entry that is about to be changed. */
export interface Pinned {
  stat(): Promise<Stat>;
  setOwner(owner: Owner): Promise<void>;
  setMode(mode: number): Promise<void>;
  names(): Promise<string[]>;
  child(name: string): Promise<Pinned>;
  release(): Promise<void>;
}

// Linux: a descriptor that only names a file. It needs no permission, and opens neither pipe nor device.
const O_PATH = 0o10000000;

/** Where the system allows it, no symlink that is put in the way afterwards can redirect a change. */
export async function pin(place: Place): Promise<Pinned> {
  const { device, path } = place;
  if (device.hostPath && process.platform === 'linux' && existsSync('/proc/self/fd')) {
    return pinOnHost(device.hostPath(path));
  }
  return {
    stat: () => device.stat(path),
    setOwner: (owner) => device.setAttributes(path, owner),
    setMode: (mode) => device.setAttributes(path, { mode }),
    names: async () => (await device.list(path)).map(({ name }) => name),
    child: (name) => pin(childOf(place, { name })),
    release: async () => {},
  };
}

async function pinOnHost(path: string): Promise<Pinned> {
  const file = await open(toDiskPath(path), O_PATH | constants.O_NOFOLLOW);
  const itself = `/proc/self/fd/${file.fd}`;
  return {
    stat: async () => toStat(await exactStatsOf(file)),
    async setOwner({ uid = -1, gid = -1 }) {
      if ((await file.stat()).isSymbolicLink()) await lchown(toDiskPath(path), uid, gid);
      else await chown(itself, uid, gid);
    },
    setMode: (mode) => chmod(itself, mode),
    names: () => readNames(itself),
    child: (name) => pinOnHost(`${itself}/${name}`),
    release: () => file.close(),
  };
}
