import { constants, existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf, refusal } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { Traits } from '../../devices/traits.ts';
import { type ExactStats, exactStatsOf } from '../../system/files/exact-stats.ts';

export interface OpenFolder {
  readonly handle: FileHandle;
  readonly stats: ExactStats;
  readonly traits: Traits;
  /** On Linux this leads through the open folder, whatever has become of the folder's own path. */
  pathOf(name: string): string;
}

export const REACHES_BY_DESCRIPTOR = existsSync('/proc/self/fd');

/** Refuses a symlink, and any folder but the one with `identity`, where identities last. The caller closes the handle. */
export async function openFolder(
  path: string,
  identity: string | undefined,
  traits: Traits,
): Promise<OpenFolder> {
  const handle = await open(
    toDiskPath(path),
    constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW,
  );
  try {
    const stats = await exactStatsOf(handle);
    if (traits.lastingIdentities && stats.identity !== identity)
      throw refusal('Another folder has taken its place since it was chosen, so nothing in it was wiped.');
    const base = REACHES_BY_DESCRIPTOR ? `/proc/self/fd/${handle.fd}` : path;
    return { handle, stats, traits, pathOf: (name) => joinPath(base, name) };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Some network and FUSE file systems cannot sync a folder. */
export async function syncFolder({ handle }: Pick<OpenFolder, 'handle'>): Promise<void> {
  await handle.sync().catch((error) => {
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'ENOTSUP') throw error;
  });
}
