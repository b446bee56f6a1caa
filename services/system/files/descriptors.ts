// Working on a file through its descriptor, which keeps leading to it whatever becomes of its path.
import { constants, existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { exactStatsOf } from './exact-stats.ts';

/** Flags that follow no symlink, wait for no pipe and adopt no terminal. */
export const NEVER_FOLLOW = constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;

export const HAS_DESCRIPTOR_PATHS = process.platform === 'linux' && existsSync('/proc/self/fd');

/** A descriptor that only names a file. It needs no permission, and opens neither pipe nor device. */
export const O_PATH = HAS_DESCRIPTOR_PATHS ? 0o10000000 : 0;

/** A path that leads through the descriptor, where the system has such paths. */
export function pathThrough({ fd }: FileHandle): string | undefined {
  return HAS_DESCRIPTOR_PATHS ? `/proc/self/fd/${fd}` : undefined;
}

/** Some network and FUSE file systems cannot sync a folder. */
export async function syncFolder(folder: FileHandle): Promise<void> {
  await folder.sync().catch((error) => {
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
  });
}

/** Empties the regular file with `identity`, and no other that has taken its place. */
export async function truncateIfSame(path: string, identity: string | undefined, flags = 0): Promise<void> {
  const file = await open(
    toDiskPath(path),
    constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY | flags,
  );
  try {
    const stats = await exactStatsOf(file);
    if (!stats.isFile() || stats.identity !== identity)
      throw refusal('Another file has taken its place, so nothing was emptied. Look again.', path);
    await file.truncate();
  } finally {
    await file.close();
  }
}
