import { joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { type FolderContent, type FolderReader, type ReaderOptions, withStat } from '../folder-reader.ts';
import { openScanner } from './scanner.ts';

/** Enough to be worth a trip to another thread, and few enough to keep all of them busy. */
const ENTRIES_PER_READ = 4096;
const SEARCHED_ENTRIES_PER_READ = 512;
/** Those that become objects. Keys wait while they are made, and too many outlive the quick collections. */
const KEPT_ENTRIES_PER_READ = 512;
const FIRST_FOLDERS_PER_READ = 8;
const MOST_FOLDERS_PER_READ = 128;
const STATS_PER_CALL = 1024;

export async function createDiskReader(options: ReaderOptions): Promise<FolderReader> {
  const { stats, wants } = options;
  const scanner = await openScanner();
  const entriesPerRead = options.wantsText ? SEARCHED_ENTRIES_PER_READ : ENTRIES_PER_READ;

  async function addStats(folders: readonly string[], contents: readonly FolderContent[]) {
    const needsStat = ({ kind }: { kind: string }) => stats === 'all' || kind === 'folder';
    const paths = contents.flatMap(({ entries }, at) =>
      entries.filter(needsStat).map(({ name }) => joinPath(folders[at] as string, name)),
    );
    const shares = Array.from({ length: Math.ceil(paths.length / STATS_PER_CALL) }, (_, share) =>
      paths.slice(share * STATS_PER_CALL, (share + 1) * STATS_PER_CALL),
    );
    const answers = (await mapLimited(shares, scanner.callsAtOnce, scanner.stats)).flat();
    let next = 0;
    return contents.map(({ entries, unwanted, errors }) => ({
      entries: entries.map((entry) => (needsStat(entry) ? withStat(entry, answers[next++] as Error) : entry)),
      unwanted,
      errors,
    }));
  }

  async function readFirst(folders: readonly string[]): Promise<FolderContent[]> {
    const inOneGo = stats === 'all' && !wants && scanner.listWithStats(folders, options);
    if (inOneGo) return inOneGo;
    const contents = await scanner.list(folders, options);
    return stats ? addStats(folders, contents) : contents;
  }

  const reader = {
    foldersPerRead: FIRST_FOLDERS_PER_READ,
    readsAtOnce: scanner.callsAtOnce,
    close: scanner.close,
    async read(folders: readonly string[]) {
      const contents: FolderContent[] = [];
      while (contents.length < folders.length)
        contents.push(...(await readFirst(folders.slice(contents.length))));
      let [kept, leftOut] = [folders.length, 0];
      for (const { entries, unwanted, sum } of contents) {
        kept += entries.length;
        leftOut += unwanted + (sum?.files ?? 0);
      }
      const fullness = Math.max((kept + leftOut) / entriesPerRead, kept / KEPT_ENTRIES_PER_READ);
      const fitting = Math.ceil(folders.length / fullness);
      reader.foldersPerRead = Math.min(fitting, 2 * reader.foldersPerRead, MOST_FOLDERS_PER_READ);
      return contents;
    },
  };
  return reader;
}
