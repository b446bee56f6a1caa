import { unlessMissing } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { foldName } from '../../base/files/paths.ts';
import { createLimiter, mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import type { Device } from '../../devices/device.ts';
import { isSpellingOf } from '../../devices/same-place.ts';
import type { TargetFolder } from './entries.ts';

/** Knows what a transfer has put at its target, which it must never overwrite. */
export interface WrittenPaths {
  record(folder: TargetFolder, path: string): void;
  isOurs(folder: TargetFolder, path: string, stat: Stat): Promise<boolean>;
}

/** Paths, each found under every spelling that its file system takes for it. */
export function createPathSet(device: Device) {
  const byFold = new Map<string, string[]>();
  return {
    add(path: string): void {
      const fold = foldName(path);
      byFold.set(fold, [...(byFold.get(fold) ?? []), path]);
    },
    async has(path: string): Promise<boolean> {
      for (const added of byFold.get(foldName(path)) ?? [])
        if (await isSpellingOf({ device, path }, added)) return true;
      return false;
    },
  };
}

export function trackWrittenPaths(device: Device): WrittenPaths {
  const paths = createPathSet(device);
  const identities = new Set<string | undefined>();
  const unidentified: string[] = [];
  const inTurn = createLimiter(1);

  async function identify(): Promise<void> {
    const count = unidentified.length;
    const stats = await mapLimited(unidentified.slice(), callsAtOnce(device), (path) =>
      unlessMissing(device.stat(path)),
    );
    for (const stat of stats) identities.add(stat?.identity);
    unidentified.splice(0, count);
  }

  return {
    record(folder, path) {
      if (folder.isOurs) return;
      paths.add(path);
      unidentified.push(path);
    },
    async isOurs(folder, path, stat) {
      if (folder.isOurs || (await paths.has(path))) return true;
      if (stat.identity === undefined) return false;
      // FAT also knows an entry by a short name, such as LONGNA~1.TXT.
      await inTurn(identify);
      return identities.has(stat.identity);
    },
  };
}
