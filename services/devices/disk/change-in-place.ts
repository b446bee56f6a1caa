// Changes that keep the file itself, made through a descriptor so that they reach no other.
import { constants } from 'node:fs';
import { chmod, chown, lchown, open } from 'node:fs/promises';
import { toDiskPath } from '../../base/text/names.ts';
import { HAS_DESCRIPTOR_PATHS, O_PATH, pathThrough, truncateIfSame } from '../../system/files/descriptors.ts';
import { exactStatsOf } from '../../system/files/exact-stats.ts';
import { readFolder } from '../../system/files/read-folder.ts';
import type { PinnedEntry } from '../pinned-entry.ts';
import { toStat } from './inspect.ts';

export const truncatePath = (path: string, identity: string | undefined) =>
  truncateIfSame(path, identity, constants.O_NOFOLLOW);

export const pinPath = (path: string) => (HAS_DESCRIPTOR_PATHS ? pinByDescriptor(path) : undefined);

async function pinByDescriptor(path: string): Promise<PinnedEntry> {
  const file = await open(toDiskPath(path), O_PATH | constants.O_NOFOLLOW);
  const itself = pathThrough(file) as string;
  return {
    stat: async () => toStat(await exactStatsOf(file)),
    async setOwner({ uid = -1, gid = -1 }) {
      if ((await file.stat()).isSymbolicLink()) await lchown(toDiskPath(path), uid, gid);
      else await chown(itself, uid, gid);
    },
    setMode: (mode) => chmod(itself, mode),
    list: () => readFolder(itself),
    child: (name) => pinByDescriptor(`${itself}/${name}`),
    release: () => file.close(),
  };
}
