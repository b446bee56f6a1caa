import type { Device, Stat } from '../devices/device.ts';
import { unlessMissing } from '../errors/failure.ts';
import type { TargetFolder } from './item.ts';

/** Knows what a transfer has put at its target, which it must never overwrite. */
export interface Ledger {
  record(folder: TargetFolder, path: string): void;
  isOurs(folder: TargetFolder, path: string, stat: Stat): Promise<boolean>;
}

export function createLedger(device: Device): Ledger {
  const paths = new Set<string>();
  const identities = new Set<string | undefined>();
  const unidentified: string[] = [];
  return {
    record(folder, path) {
      if (folder.isOurs) return;
      paths.add(path);
      unidentified.push(path);
    },
    async isOurs(folder, path, stat) {
      if (folder.isOurs || paths.has(path)) return true;
      if (stat.identity === undefined) return false;
      // A file system that ignores case has other spellings for the same entry.
      for (let last = unidentified.at(-1); last !== undefined; last = unidentified.at(-1)) {
        identities.add((await unlessMissing(device.stat(last)))?.identity);
        unidentified.pop();
      }
      return identities.has(stat.identity);
    },
  };
}
