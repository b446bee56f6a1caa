// For a cached file, a trip to the thread pool costs more than the system call that it makes. So workers
// make the calls of a whole batch.
import { mapLimited } from '../../base/jobs/limit.ts';
import { readFolder, readFolderSync } from '../../system/files/read-folder.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import { type FolderContent, keepWanted, type ReaderOptions, unreadableFolder } from '../folder-reader.ts';
import { statPath } from './inspect.ts';
import { ENOUGH_ENTRIES, toFinding, unpackFolders, unpackStats } from './packed-entries.ts';
import type { ScanCalls } from './scan.worker.ts';
import type { Scanner } from './scanner.ts';

/** Fewer stats than this take less time than a worker takes to start. */
const STATS_WITHOUT_WORKERS = 128;
const POOL_CALLS_AT_ONCE = 8;
/** Below this a listing came from the kernel's cache. */
const QUICK_MS = 2;
/** One alone may be a huge folder, or a busy processor. */
const SLOW_IN_A_ROW = 3;
const FOLDERS_AFTER_SLOW_ONES = 64;

export function createWorkerScanner(): Scanner {
  const pool = createWorkerPool<unknown[], unknown>('scan');
  const ask = <Call extends keyof ScanCalls>(call: Call, ...inputs: Parameters<ScanCalls[Call]>) =>
    pool.ask([call, ...inputs]) as Promise<ReturnType<ScanCalls[Call]>>;
  let statsMade = 0;
  let slowListings = 0;
  let leftToPool = 0;

  /** After some slow folders the thread pool takes over: a cold disk or a network gains from several requests. */
  function listInThisThread(folder: string, options: ReaderOptions): FolderContent {
    const startedMs = Date.now();
    try {
      return keepWanted(readFolderSync(folder), options);
    } catch (error) {
      return unreadableFolder(error);
    } finally {
      slowListings = Date.now() - startedMs < QUICK_MS ? 0 : slowListings + 1;
      if (slowListings >= SLOW_IN_A_ROW) leftToPool = FOLDERS_AFTER_SLOW_ONES;
    }
  }

  return {
    callsAtOnce: pool.size + 1,
    close: pool.close,
    list: (folders, options) =>
      mapLimited(folders, POOL_CALLS_AT_ONCE, async (folder) =>
        options.mayBlock && leftToPool-- <= 0
          ? listInThisThread(folder, options)
          : readFolder(folder).then((entries) => keepWanted(entries, options), unreadableFolder),
      ),
    listWithStats(folders, options) {
      if (statsMade <= STATS_WITHOUT_WORKERS) return undefined;
      return ask('list', folders, { enough: ENOUGH_ENTRIES, sumsFiles: options.sumsFiles }).then((packed) =>
        unpackFolders(packed, options, true),
      );
    },
    async stats(paths) {
      statsMade += paths.length;
      if (statsMade <= STATS_WITHOUT_WORKERS) {
        return mapLimited(paths, POOL_CALLS_AT_ONCE, (path) => statPath(path).catch((error: Error) => error));
      }
      return unpackStats(await ask('stats', paths));
    },
    search: async (paths, sought) => (await ask('search', paths, sought)).map(toFinding),
  };
}
