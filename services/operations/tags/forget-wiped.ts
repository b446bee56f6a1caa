import type { Workspace } from '../../devices/workspace.ts';
import { tagCacheFolder } from '../../system/config/folders.ts';

/** The tag cache must not keep the names and titles of files that were wiped, or moved into a vault. */
export function forgetTagsOfWipedFiles({ changes, disk }: Workspace): void {
  let gone = new Set<string>();
  let isAtWork = false;

  async function forget(): Promise<void> {
    isAtWork = true;
    const hasCache = await disk.stat(tagCacheFolder()).catch(() => undefined);
    while (gone.size > 0) {
      const paths = gone;
      gone = new Set();
      if (hasCache) await (await import('./cache.ts')).forgetFiles(paths);
    }
    isAtWork = false;
  }

  changes.subscribe((_operation, batch) => {
    for (const change of batch) {
      // A file that was renamed would stay under its old name, where no later wipe finds it.
      const place = change.kind === 'wiped' ? change.place : 'from' in change ? change.from : undefined;
      if (place?.device === disk) gone.add(place.path);
    }
    if (gone.size > 0 && !isAtWork) void forget();
  });
}
