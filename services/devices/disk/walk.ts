// For a cached folder, a trip to the thread pool costs more than the system call that it makes.
import type { Entry } from '../../base/files/entry.ts';
import { readFolder, readFolderSync } from '../../system/files/read-folder.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import {
  createGeneralReader,
  type FolderContent,
  type FolderReader,
  type ReaderOptions,
} from '../folder-reader.ts';
import { statPath } from './inspect.ts';
import { type PackedFolder, unpackFolder } from './packed-folder.ts';

/** Fewer stats than this take less time than a worker takes to start. */
const STATS_WITHOUT_WORKERS = 256;
const FOLDERS_PER_READ = 32;
/** Below this a listing came from the kernel's cache. */
const QUICK_MS = 2;
/** One alone may be a huge folder, or a busy processor. */
const SLOW_IN_A_ROW = 3;
const FOLDERS_AFTER_SLOW_ONES = 64;

export function createDiskReader(options: ReaderOptions): FolderReader | undefined {
  if (options.stats === 'all') return readInWorkers(options);
  return options.mayBlock && !options.stats ? readInThisThread(options) : undefined;
}

/** Workers take over once the walk has proved long enough. */
function readInWorkers(options: ReaderOptions): FolderReader {
  const pool = createWorkerPool<readonly string[], PackedFolder[]>('scan');
  let seen = 0;

  async function readIfFew(folders: readonly string[]) {
    const lists = new Map<string, Entry[] | undefined>();
    for (const folder of folders) {
      const entries = await readFolder(folder).catch(() => undefined);
      lists.set(folder, entries);
      seen += entries?.length ?? 0;
      if (seen > STATS_WITHOUT_WORKERS) return undefined;
    }
    const list = async (folder: string) => lists.get(folder) ?? readFolder(folder);
    return createGeneralReader({ list, stat: statPath }, options).read(folders);
  }

  return {
    foldersPerRead: FOLDERS_PER_READ,
    readsAtOnce: pool.size + 1,
    read: async (folders) =>
      (seen <= STATS_WITHOUT_WORKERS && (await readIfFew(folders))) ||
      (await pool.ask(folders)).map((packed) => unpackFolder(packed, options.wants)),
    close: pool.close,
  };
}

/** After some slow folders it turns to the thread pool: a cold disk or a network gains from several requests. */
function readInThisThread(options: ReaderOptions): FolderReader {
  const general = createGeneralReader({ list: readFolder, stat: statPath }, options);
  const { wants = () => true } = options;
  let slow = 0;
  let leftToPool = 0;

  function readAtOnce(folder: string): FolderContent {
    const startedMs = Date.now();
    try {
      const all = readFolderSync(folder);
      const entries = all.filter((entry) => entry.kind === 'folder' || wants(entry));
      return { entries, unwanted: all.length - entries.length, errors: [] };
    } catch (error) {
      return { entries: [], unwanted: 0, errors: [error] };
    } finally {
      slow = Date.now() - startedMs < QUICK_MS ? 0 : slow + 1;
      if (slow >= SLOW_IN_A_ROW) leftToPool = FOLDERS_AFTER_SLOW_ONES;
    }
  }

  return {
    foldersPerRead: FOLDERS_PER_READ,
    readsAtOnce: 1,
    async read(folders) {
      if (leftToPool <= 0) return folders.map(readAtOnce);
      leftToPool -= folders.length;
      return general.read(folders);
    },
    close: general.close,
  };
}
