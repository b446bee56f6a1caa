// How a walk gets at the content of folders. A device may offer a reader of its own; this one needs only
// `list` and `stat`.
import type { Entry, Stat } from '../base/files/entry.ts';
import { joinPath } from '../base/files/paths.ts';
import type { SoughtText } from '../base/files/text-search.ts';
import { CALLS_AT_ONCE, createLimiter, mapLimited } from '../base/jobs/limit.ts';
import { createPacer } from '../base/jobs/pace.ts';
import type { Device } from './device.ts';

export interface WalkedEntry extends Entry {
  /** Where stats were asked for, an entry has this or `error`. */
  readonly stat?: Stat;
  /** Why it could not be examined. It may simply have gone since its folder was listed. */
  readonly error?: unknown;
}

export interface FolderContent {
  readonly entries: readonly WalkedEntry[];
  /** How many entries `wants` left out. */
  readonly unwanted: number;
  /** Why the folder could not be listed. With `allowsGaps`, why a part of it is missing. */
  readonly errors: readonly unknown[];
  /** With `sumsFiles`, of the files that are not among the entries. */
  readonly sum?: FileSum;
}

export interface FileSum {
  size: number;
  allocated: number;
  files: number;
  /** The greatest size or allocation of one of them. */
  largest: number;
}

export interface ReaderOptions {
  /** Which entries come with their `stat`. Without it, none. */
  readonly stats?: 'folders' | 'all';
  /** Whether to keep an entry that is not a folder. Leaving it out here saves examining it. */
  wants?(entry: Entry): boolean;
  /** Lets the reader leave out sooner what `wants` would: any ASCII name that, in lower case, holds none of these. */
  readonly nameParts?: readonly string[];
  /** Lets the reader leave out, as unwanted, regular files that fail this. That saves an object for each. */
  wantsFile?(size: number, mtimeMs: number): boolean;
  /** Lets the reader read any regular file whose name holds none of `except`, and leave it out if it lacks the text. */
  readonly wantsText?: { readonly sought: SoughtText; readonly except: readonly string[] };
  /** Lets the reader give regular files that have one name as a `sum`, which saves an object for each. */
  readonly sumsFiles?: boolean;
  /** Takes what is left of a damaged folder, where it would otherwise fail whole. */
  readonly allowsGaps?: boolean;
  /** No folder at this depth or below is read. The root is at 0, so 1 reads the root alone. */
  readonly maxDepth?: number;
  /** For a caller with no screen to keep alive. The walk may be quicker, and a hung mount stalls the thread. */
  readonly mayBlock?: boolean;
  readonly signal?: AbortSignal;
}

/**
 * Serves one walk. It is asked for a folder only after it has answered for the one above, and never for
 * one that the walk prunes. So it may read ahead by itself, as with one streaming `find` on a server.
 */
export interface FolderReader {
  /** How many folders a walk gives to one `read`, and how many calls of it it keeps under way. */
  readonly foldersPerRead: number;
  readonly readsAtOnce: number;
  /** One answer for each folder, in order. A rejection ends the whole walk. */
  read(folders: readonly string[]): Promise<readonly FolderContent[]>;
  close(): void;
}

const LISTINGS_AT_ONCE = 16;

export const unreadableFolder = (error: unknown): FolderContent => ({
  entries: [],
  unwanted: 0,
  errors: [error],
});

export function keepWanted(all: readonly Entry[], { wants }: ReaderOptions): FolderContent {
  const entries = wants ? all.filter((entry) => entry.kind === 'folder' || wants(entry)) : all;
  return { entries, unwanted: all.length - entries.length, errors: [] };
}

export function withStat({ name, id, kind }: Entry, answer: Stat | Error): WalkedEntry {
  return answer instanceof Error
    ? { name, id, kind, error: answer }
    : { name, id, kind: answer.kind, stat: answer };
}

export function createGeneralReader(device: Device, options: ReaderOptions): FolderReader {
  const { stats, allowsGaps, signal } = options;
  const limit = createLimiter(CALLS_AT_ONCE);
  const pace = createPacer(signal);
  let isClosed = false;

  async function examine(folder: string, entry: Entry): Promise<WalkedEntry> {
    if (isClosed || (stats === 'folders' && entry.kind !== 'folder')) return entry;
    await pace();
    const path = joinPath(folder, entry.id ?? entry.name);
    return withStat(entry, await limit(() => device.stat(path)).catch((error: Error) => error));
  }

  async function readOne(folder: string): Promise<FolderContent> {
    const errors: unknown[] = [];
    const all = await device.list(folder, signal, allowsGaps ? (lost) => errors.push(lost) : undefined);
    const { entries: kept, unwanted } = keepWanted(all, options);
    const entries = stats ? await mapLimited(kept, CALLS_AT_ONCE, (entry) => examine(folder, entry)) : kept;
    return { entries, unwanted, errors };
  }

  return {
    foldersPerRead: 1,
    readsAtOnce: LISTINGS_AT_ONCE,
    read: (folders) => mapLimited(folders, LISTINGS_AT_ONCE, (path) => readOne(path).catch(unreadableFolder)),
    close() {
      isClosed = true;
    },
  };
}
