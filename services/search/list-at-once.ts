import { type Dirent, readdirSync } from 'node:fs';
import type { Entry, Place } from '../devices/device.ts';
import { kindOf } from '../devices/disk/inspect.ts';
import { mayBeLossy, toDiskPath } from '../text/names.ts';

/** Below this a listing came from the kernel's cache. */
const QUICK_MS = 2;
/** One alone may be a huge folder, or a busy processor. */
const SLOW_IN_A_ROW = 3;
const RESTS = 64;

/**
 * Lists a folder of the disk in this thread: for a cached one, the trip to the thread pool costs more
 * than the listing. Gives undefined where the device should be asked, which includes the folders after
 * some slow ones, since a cold disk or a network gains from several requests at a time.
 */
export function createBlockingLister(matches: (entry: Entry) => boolean) {
  let slow = 0;
  let rests = 0;
  return ({ device, path }: Place): Entry[] | undefined => {
    if (!device.hostPath || rests-- > 0) return undefined;
    const startedMs = Date.now();
    const entries = tryReading(device.hostPath(path));
    slow = Date.now() - startedMs < QUICK_MS ? 0 : slow + 1;
    rests = slow < SLOW_IN_A_ROW ? 0 : RESTS;
    return entries && sift(entries, matches);
  };
}

/** The device meets the same error, and reports it. */
function tryReading(folder: string): Dirent[] | undefined {
  try {
    return readdirSync(toDiskPath(folder), { withFileTypes: true });
  } catch {
    return undefined;
  }
}

/** The folders and the matches. Undefined where a name must be fetched again as bytes. */
function sift(entries: readonly Dirent[], matches: (entry: Entry) => boolean): Entry[] | undefined {
  const kept: Entry[] = [];
  for (const dirent of entries) {
    const entry = { name: dirent.name, kind: kindOf(dirent) };
    if (mayBeLossy(entry.name)) return undefined;
    if (entry.kind === 'folder' || matches(entry)) kept.push(entry);
  }
  return kept;
}
