// The one tree walker. It decides what is read and in which order; the device's reader only reads.
import { isCancellation } from '../base/errors/failure.ts';
import { joinPath } from '../base/files/paths.ts';
import { createPacer } from '../base/jobs/pace.ts';
import { type Order, sortAtOnce, sortInTurns } from '../base/sorting/sort.ts';
import type { Device, Place } from './device.ts';
import {
  createGeneralReader,
  type FolderContent,
  type FolderReader,
  type ReaderOptions,
  type WalkedEntry,
} from './folder-reader.ts';

export type { WalkedEntry };

export interface WalkedFolder extends Place {
  /** A root is at 0. */
  readonly depth: number;
  /** How the folder above lists it. A root has neither. */
  readonly entry?: WalkedEntry;
  readonly parent?: WalkedFolder;
}

/** One folder, whole. */
export interface Listing extends FolderContent {
  readonly folder: WalkedFolder;
  /** The subfolders whose listings follow, in the order of `entries`. */
  readonly entered: readonly WalkedFolder[];
}

export interface WalkOptions extends ReaderOptions {
  /** False prunes a subfolder, which is still among its parent's entries. It is asked ahead of the consumer. */
  enters?(folder: Required<WalkedFolder>): boolean | Promise<boolean>;
  /** Of each folder's entries, and so of the walk. Without it, the device's own. */
  readonly order?: Order<WalkedEntry>;
}

/** A folder that is still to be yielded, linked to the next in the order of the walk. */
interface Pending {
  readonly folder: WalkedFolder;
  next: Pending | undefined;
  isAsked: boolean;
  listing: Listing | undefined;
}

/** Reading stops this far ahead of the consumer. */
const ENTRIES_AHEAD = 32_768;
const READS_AHEAD = 4;
const ENTRIES_PER_BATCH = 1024;
/** A folder costs its consumer as much as many entries do, and keys wait for a batch. */
const FOLDER_WEIGHT = 64;
const SORTED_IN_ONE_TURN = 2048;
const NO_FOLDERS: readonly WalkedFolder[] = [];
/** A damaged or hostile device could list these, and entering one would never end. */
export const LEADS_OUT = /^\.{0,2}$|\//;

/**
 * The listings of a folder and of all under it, in batches, depth first: each folder comes before its
 * subfolders, and all under one subfolder before the next. No symlink below the root is followed.
 * A folder that cannot be read has `errors`, and the walk goes on; to try it again, walk from there.
 * Throws once cancelled, even if the device hangs.
 */
export function walk(root: Place, options: WalkOptions = {}): AsyncGenerator<readonly Listing[]> {
  return walkAll(root.device, [root.path], options);
}

/** Like `walk`, over several folders of one device in turn. */
export async function* walkAll(
  device: Device,
  roots: readonly string[],
  options: WalkOptions = {},
): AsyncGenerator<readonly Listing[]> {
  const { signal, maxDepth = Infinity } = options;
  if (maxDepth < 1 || roots.length === 0) return;
  const pace = createPacer(signal);
  const reader = await openReader(device, roots, options);
  let first = linkBefore(
    undefined,
    roots.map((path) => ({ device, path, depth: 0 })),
  );
  let reads = 0;
  let ended: { reason: unknown } | undefined;
  let wake = () => {};

  function end(reason: unknown): void {
    ended ??= { reason };
    wake();
  }

  function readAhead(): void {
    const { foldersPerRead, readsAtOnce } = reader;
    if (ended || reads >= readsAtOnce) return;
    const reach = foldersPerRead * readsAtOnce * READS_AHEAD;
    const unasked = nextUnasked(first, reach, foldersPerRead * (readsAtOnce - reads));
    for (let at = 0; at < unasked.length && reads < readsAtOnce; reads++) {
      const length = Math.min(foldersPerRead, Math.ceil((unasked.length - at) / (readsAtOnce - reads)));
      read(unasked.slice(at, at + length)).catch(end);
      at += length;
    }
  }

  async function read(some: readonly Pending[]): Promise<void> {
    for (const pending of some) pending.isAsked = true;
    const contents = await reader.read(some.map(({ folder }) => folder.path));
    await Promise.all(
      some.flatMap((pending, at) => take(pending, contents[at] as FolderContent, options) ?? []),
    );
    reads--;
    readAhead();
    wake();
  }

  const cancel = () => end(signal?.reason);
  signal?.addEventListener('abort', cancel);
  try {
    while (first) {
      await pace();
      if (ended) throw ended.reason;
      const batch: Listing[] = [];
      first = takeReady(first, batch);
      const woken = batch.length > 0 ? undefined : new Promise<void>((resolve) => (wake = resolve));
      readAhead();
      if (woken) await woken;
      else yield batch;
    }
  } finally {
    signal?.removeEventListener('abort', cancel);
    end(undefined);
    reader.close();
  }
}

/** For reading folders that no one walk leads to. Close it afterwards. */
export async function openReader(
  device: Device,
  roots: readonly string[],
  options: ReaderOptions,
): Promise<FolderReader> {
  return (await device.walk?.(roots, options)) ?? createGeneralReader(device, options);
}

function linkBefore(rest: Pending | undefined, folders: readonly WalkedFolder[]): Pending | undefined {
  return folders.reduceRight((next, folder) => ({ folder, next, isAsked: false, listing: undefined }), rest);
}

/** At most `most`, among the next `reach` folders. */
function nextUnasked(first: Pending | undefined, reach: number, most: number): Pending[] {
  const unasked: Pending[] = [];
  let entries = 0;
  for (let at = first, seen = 0; at && seen < reach && entries < ENTRIES_AHEAD; at = at.next, seen++) {
    if (!at.isAsked && unasked.push(at) === most) break;
    entries += at.listing?.entries.length ?? 0;
  }
  return unasked;
}

/** Moves the first listings that are there into `batch`, and gives the rest. */
function takeReady(first: Pending | undefined, batch: Listing[]): Pending | undefined {
  let rest = first;
  for (let size = 0; rest?.listing && size < ENTRIES_PER_BATCH; rest = rest.next) {
    batch.push(rest.listing);
    size += rest.listing.entries.length + FOLDER_WEIGHT;
  }
  return rest;
}

/** Sorts a folder's content and links in its subfolders. Most folders need no promise, which would double the cost. */
function take(pending: Pending, content: FolderContent, options: WalkOptions): Promise<void> | undefined {
  const { order, signal } = options;
  const { entries, errors } = content;
  if (errors.some(isCancellation)) throw errors.find(isCancellation);
  if (!order || entries.length <= SORTED_IN_ONE_TURN) {
    return enter(pending, content, order ? sortAtOnce(entries, order) : entries, options);
  }
  return sortInTurns(entries, order, signal).then((sorted) => enter(pending, content, sorted, options));
}

function enter(
  pending: Pending,
  { unwanted, errors, sum }: FolderContent,
  entries: readonly WalkedEntry[],
  { enters, maxDepth = Infinity }: WalkOptions,
): Promise<void> | undefined {
  const { folder } = pending;
  const link = (entered: readonly WalkedFolder[]): undefined => {
    pending.next = linkBefore(pending.next, entered);
    pending.listing = { folder, entries, unwanted, errors, sum, entered };
  };
  if (folder.depth + 1 >= maxDepth || !entries.some(canEnter)) return link(NO_FOLDERS);
  const subfolders = entries.filter(canEnter).map((entry) => ({
    device: folder.device,
    path: joinPath(folder.path, entry.id ?? entry.name),
    depth: folder.depth + 1,
    entry,
    parent: folder,
  }));
  if (!enters) return link(subfolders);
  const answers = subfolders.map((subfolder) => enters(subfolder));
  const linkChosen = (chosen: readonly unknown[]) => link(subfolders.filter((_, at) => chosen[at]));
  return answers.every((answer) => typeof answer === 'boolean')
    ? linkChosen(answers)
    : Promise.all(answers).then(linkChosen);
}

function canEnter({ kind, error, name, id = name }: WalkedEntry): boolean {
  return kind === 'folder' && !error && !LEADS_OUT.test(id);
}
