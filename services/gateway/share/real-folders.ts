import { posix } from 'node:path';
import { joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import type { Device } from '../../devices/device.ts';

const LOOK_UPS_AT_A_TIME = 16;

/**
 * Where the entries of a result set really lay when they were first shared. A folder above one that
 * later becomes a symlink then leads nowhere new.
 */
export interface RealFolders {
  /** Notes where the folders of `paths` lead, unless that is known already. */
  note(device: Device, paths: readonly string[]): Promise<void>;
  /** `path` as it was then, with the links above its last name resolved. */
  of(device: Device, path: string): string;
}

export function createRealFolders(): RealFolders {
  const folders = new Map<string, string>();
  const keyOf = ({ handle }: Device, folder: string) => `${handle}\0${folder}`;

  async function noteFolder(device: Device, folder: string): Promise<void> {
    const key = keyOf(device, folder);
    if (folders.has(key)) return;
    const real = await device.realPath?.(folder).catch(() => undefined);
    if (!folders.has(key)) folders.set(key, real ?? folder);
  }

  return {
    async note(device, paths) {
      const parents = [...new Set(paths.map((path) => posix.dirname(path)))];
      await mapLimited(parents, LOOK_UPS_AT_A_TIME, (folder) => noteFolder(device, folder));
    },
    of(device, path) {
      const folder = folders.get(keyOf(device, posix.dirname(path)));
      return folder === undefined || path === '/' ? path : joinPath(folder, posix.basename(path));
    },
  };
}
