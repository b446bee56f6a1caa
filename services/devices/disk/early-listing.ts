// A huge folder takes as long to read as the commander takes to load, so the two run side by side.
import type { Dirent } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import { toDiskPath } from '../../text/names.ts';
import { workingFolder } from './working-folder.ts';

let early: { folder: string; entries: Promise<Dirent[]> } | undefined;

const read = (folder: string) => readdir(toDiskPath(folder), { withFileTypes: true });

/** Any trouble is met again, and reported, when the location is opened. */
export function startReading(location: string): void {
  try {
    const folder = resolve(workingFolder(), location);
    early = { folder, entries: read(folder) };
    early.entries.catch(() => {});
  } catch {
    // The working folder is gone.
  }
}

/** Only the very next call can use what was started: later it might be stale. */
export function readFolder(folder: string): Promise<Dirent[]> {
  const started = early;
  early = undefined;
  return started?.folder === folder ? started.entries : read(folder);
}
