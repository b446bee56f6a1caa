// A huge folder takes as long to read as the commander takes to load, so the two run side by side.
import { resolve } from 'node:path';
import type { Entry } from '../../base/files/entry.ts';
import { readFolder } from '../../system/files/read-folder.ts';
import { workingFolder } from '../../system/files/working-folder.ts';

let early: { folder: string; entries: Promise<Entry[]> } | undefined;

/** Any trouble is met again, and reported, when the location is opened. */
export function startReading(location: string): void {
  try {
    const folder = resolve(workingFolder(), location);
    early = { folder, entries: readFolder(folder) };
    early.entries.catch(() => {});
  } catch {
    // The working folder is gone.
  }
}

/** Only the very next call can use what was started: later it might be stale. */
export function listFolder(folder: string): Promise<Entry[]> {
  const started = early;
  early = undefined;
  return started?.folder === folder ? started.entries : readFolder(folder);
}
