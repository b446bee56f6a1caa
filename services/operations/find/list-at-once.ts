import type { Entry } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import { readFolderSync } from '../../system/files/read-folder.ts';

/** Below this a listing came from the kernel's cache. */
const QUICK_MS = 2;
/** One alone may be a huge folder, or a busy processor. */
const SLOW_IN_A_ROW = 3;
const RESTS = 64;

/**
 * Lists the subfolders and matches of a folder of the disk in this thread: for a cached one, the trip to
 * the thread pool costs more than the listing.
 * Gives undefined where the device should be asked, which includes the folders after
 * some slow ones, since a cold disk or a network gains from several requests at a time.
 */
export function createBlockingLister(matches: (entry: Entry) => boolean) {
  const keep = (entry: Entry) => entry.kind === 'folder' || matches(entry);
  let slow = 0;
  let rests = 0;
  return ({ device, path }: Place): Entry[] | undefined => {
    if (!device.hostPath || rests-- > 0) return undefined;
    const startedMs = Date.now();
    const entries = tryReading(device.hostPath(path), keep);
    slow = Date.now() - startedMs < QUICK_MS ? 0 : slow + 1;
    rests = slow < SLOW_IN_A_ROW ? 0 : RESTS;
    return entries;
  };
}

/** The device meets the same error, and reports it. */
function tryReading(folder: string, keep: (entry: Entry) => boolean): Entry[] | undefined {
  try {
    return readFolderSync(folder, keep);
  } catch {
    return undefined;
  }
}
