import { setTimeout as delay } from 'node:timers/promises';
import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import type { Entry, Stat } from '../../base/files/entry.ts';
import { createPacer, inSlices } from '../../base/jobs/pace.ts';
import { foldersFirst, sortAtOnce, sortInTurns } from '../../base/sorting/sort.ts';
import { locationOf } from '../../devices/place.ts';
import { createBlockingLister } from './list-at-once.ts';
import { compileRules } from './rules.ts';
import type { Batches, Found, WalkOptions } from './walk.ts';

interface DescentOptions extends WalkOptions {
  readonly judgesStart: boolean;
  /** Of the starting point. */
  readonly top: Stat;
}

/** A folder's entries that match or may lead to a match. */
interface Level {
  readonly entries: readonly Found[];
  /** The folders among them, and the listings of the next few, already on their way. */
  readonly folders: readonly Found[];
  readonly ahead: (Listing | Promise<Listing>)[];
  nextEntry: number;
  nextFolder: number;
}

type Listing = { readonly level?: Level; readonly isForeign?: true; readonly errors?: readonly unknown[] };

const FOLDERS_AHEAD = 8;
const FOLDERS_PER_TURN = 32;
const BATCH_LENGTH = 1024;
const BATCH_MS = 50;
const KERNEL_NAMES = ['proc', 'sys'];
/** Up to this many entries are judged in one turn. */
const SHORT_LISTING = 2048;

/** The `roots` and all under them that pass the rules of name, type, depth and file system. */
export async function* descend(roots: readonly Found[], options: DescentOptions): Batches {
  const { signal } = options;
  const { matchesEntry } = compileRules(options.rules ?? {});
  const { levelOf, nextListing } = createLister(options);
  const pace = createPacer(signal);
  const stack = [levelOf(roots)];
  let batch: Found[] = [];
  let dueMs = 0;
  let due = Promise.resolve(true);
  let folders = 0;

  for (let level = stack.at(-1); level; level = stack.at(-1)) {
    const entry = level.entries[level.nextEntry++];
    if (!entry) {
      stack.pop();
      continue;
    }
    const pending = entry.kind === 'folder' ? nextListing(level) : undefined;
    // What has been found must not wait for a slow folder.
    const isHeldUp =
      batch.length > 0 && pending instanceof Promise && (await Promise.race([due, pending])) === true;
    if (isHeldUp || batch.length >= BATCH_LENGTH || (pending && batch.length > 0 && Date.now() >= dueMs)) {
      yield batch;
      batch = [];
      dueMs = Date.now() + BATCH_MS;
      due = delay(BATCH_MS, true, { ref: false });
      await pace();
    } else if (pending && ++folders % FOLDERS_PER_TURN === 0) await pace();
    const listing = pending instanceof Promise ? await pending : pending;
    signal?.throwIfAborted();
    if (listing?.isForeign) continue;
    for (const error of listing?.errors ?? []) options.onUnreadable(locationOf(entry), error);
    if ((entry.depth > 0 || options.judgesStart) && matchesEntry(entry)) batch.push(entry);
    if (listing?.level) stack.push(listing.level);
  }
  if (batch.length > 0) yield batch;
}

function createLister({ rules: given = {}, signal, top, mayBlock }: DescentOptions) {
  const rules = compileRules(given);
  const listAtOnce = mayBlock ? createBlockingLister(rules.matchesEntry) : undefined;

  function levelOf(entries: readonly Found[]): Level {
    const folders = entries.filter(({ kind }) => kind === 'folder');
    return { entries, folders, ahead: [], nextEntry: 0, nextFolder: 0 };
  }

  function nextListing(level: Level): Listing | Promise<Listing> | undefined {
    const { ahead, folders } = level;
    while (ahead.length < FOLDERS_AHEAD && level.nextFolder < folders.length) {
      const folder = folders[level.nextFolder++] as Found;
      const listing = listQuickly(folder);
      if (listing && ahead.length === 0) return listing;
      ahead.push(
        listing ?? list(folder).catch((error) => (isExpected(error, folder) ? {} : { errors: [error] })),
      );
    }
    return ahead.shift();
  }

  /** The common case, without a promise. */
  function listQuickly(folder: Found): Listing | undefined {
    if (given.oneFileSystem || KERNEL_NAMES.includes(folder.name)) return undefined;
    if (!rules.descends(folder.name, folder.depth)) return {};
    const listed = listAtOnce?.(folder);
    return listed && inOneTurn(folder, listed);
  }

  async function list(folder: Found): Promise<Listing> {
    const { device, path } = folder;
    if (given.oneFileSystem && folder.depth > 0 && rules.isForeign(await device.stat(path), top)) {
      return { isForeign: true };
    }
    if (!rules.descends(folder.name, folder.depth)) return {};
    if (folder.depth > 0 && KERNEL_NAMES.includes(folder.name) && (await isKernelFolder(folder))) return {};
    const gaps: Error[] = [];
    const listed = await device.list(path, signal, (lost) => gaps.push(lost));
    if (listed.length <= SHORT_LISTING) return { ...inOneTurn(folder, listed), errors: gaps };
    const kept: Found[] = [];
    for await (const slice of inSlices(listed, signal)) kept.push(...promising(folder, slice));
    return { level: levelOf(await sortInTurns(kept, foldersFirst, signal)), errors: gaps };
  }

  function inOneTurn(folder: Found, listed: readonly Entry[]): Listing {
    return { level: levelOf(sortAtOnce(promising(folder, listed), foldersFirst)) };
  }

  function promising({ device, path, depth }: Found, entries: readonly Entry[]): Found[] {
    const kept: Found[] = [];
    const prefix = path === '/' ? path : `${path}/`;
    for (const entry of entries) {
      const { name, kind, id } = entry;
      if (kind === 'folder' || rules.matchesEntry(entry))
        kept.push({ device, path: prefix + (id ?? name), name, kind, depth: depth + 1 });
    }
    return kept;
  }

  return { levelOf, nextListing };
}

/** A folder may vanish between the listing above it and its own. */
function isExpected(error: unknown, folder: Found): boolean {
  return isCancellation(error) || (folder.depth > 0 && codeOf(error) === 'ENOENT');
}

async function isKernelFolder({ device, path }: Found): Promise<boolean> {
  const real = device.hostPath?.((await device.realPath?.(path)) ?? path);
  return KERNEL_NAMES.some((name) => real === `/${name}`);
}
