import { availableParallelism } from 'node:os';
import { cancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { encodingsOf, type SoughtText } from '../../base/files/text-search.ts';
import { scanCalls, toNeedles } from '../../system/native/scan-calls.ts';
import type { FolderContent, ReaderOptions } from '../folder-reader.ts';
import type { Answers } from '../inspector.ts';
import { ENOUGH_ENTRIES, type Packed, toFinding, unpackFolders, unpackStats } from './packed-entries.ts';

/** The disk's calls for many paths at once. It serves one job, and may list only the first of the folders that it is given. */
export interface Scanner {
  /** How many calls keep it busy. */
  readonly callsAtOnce: number;
  /** The entries that `wants` keeps, without their stats. */
  list(folders: readonly string[], options: ReaderOptions): Promise<FolderContent[]>;
  /** All entries, with their stats. Undefined where `list` and then `stats` would be quicker. */
  listWithStats(folders: readonly string[], options: ReaderOptions): Promise<FolderContent[]> | undefined;
  stats(paths: readonly string[]): Answers<Stat>;
  search(paths: readonly string[], sought: SoughtText): Answers<boolean>;
  close(): void;
}

/** More than there are cores, since a cold disk or a network answers several requests as fast as one. */
const FEWEST_THREADS = 4;
const MOST_THREADS = 8;
/** A listing cannot be cancelled, and shows nothing until it ends. What it has not read by then goes to `search`. */
const SEARCH_MS_PER_LISTING = 100;
const NO_NEEDLES = new Int32Array(0);

export async function openScanner(): Promise<Scanner> {
  return createNativeScanner() ?? (await import('./scanner-workers.ts')).createWorkerScanner();
}

function createNativeScanner(): Scanner | undefined {
  const native = scanCalls();
  if (!native) return undefined;
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const needles = new WeakMap<SoughtText, Int32Array>();

  function needlesOf(sought: SoughtText): Int32Array {
    const compiled = needles.get(sought) ?? toNeedles(encodingsOf(sought));
    needles.set(sought, compiled);
    return compiled;
  }

  const list = async (folders: readonly string[], options: ReaderOptions, withStats: boolean) => {
    const { wants, nameParts = [], wantsText, sumsFiles = false } = options;
    const parts = wantsText?.except ?? (wants && !nameParts.includes('') ? nameParts : []);
    const output = await native.listFoldersAlone(
      joined(folders),
      withStats,
      joined(parts),
      ENOUGH_ENTRIES,
      sumsFiles,
      wantsText ? needlesOf(wantsText.sought) : NO_NEEDLES,
      SEARCH_MS_PER_LISTING,
    );
    return unpackFolders(toPacked(output), options, withStats);
  };

  return {
    callsAtOnce: Math.max(FEWEST_THREADS, Math.min(MOST_THREADS, availableParallelism())),
    list: (folders, options) => list(folders, options, false),
    listWithStats: (folders, options) => list(folders, options, true),
    stats: async (paths) => unpackStats(toPacked(await native.statFilesAlone(joined(paths)))),
    async search(paths, sought) {
      const answers = new Int32Array(paths.length);
      await native.searchFilesAlone(joined(paths), needlesOf(sought), answers, stop).catch((error) => {
        throw stop[0] ? cancellation() : error;
      });
      return Array.from(answers).map(toFinding);
    },
    close: () => void Atomics.store(stop, 0, 1),
  };
}

/** A path with a NUL in it would pass for two, so it goes as the empty one, which no file has. */
function joined(texts: readonly string[]): string {
  const sound = texts.join('').includes('\0')
    ? texts.map((text) => (text.includes('\0') ? '' : text))
    : texts;
  return [...sound, ''].join('\0');
}

function toPacked(output: Buffer): Packed {
  const textStart = output.readDoubleLE();
  const rows = new Float64Array(output.buffer, output.byteOffset + 8, textStart / 8 - 1);
  return { rows, text: output.subarray(textStart) };
}
