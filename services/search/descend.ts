import { posix } from 'node:path';
import type { Entry, Stat } from '../devices/device.ts';
import { locationOf } from '../devices/place.ts';
import { codeOf, isCancellation } from '../errors/failure.ts';
import { createPacer, inSlices } from '../jobs/pace.ts';
import { naturalKey } from '../text/natural-order.ts';
import { compileRules } from './rules.ts';
import { sortByKey } from './sort-by-key.ts';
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
  readonly ahead: Promise<Listing>[];
  nextEntry: number;
  nextFolder: number;
}

type Listing = { readonly level?: Level; readonly isForeign?: true; readonly error?: unknown };

const FOLDERS_AHEAD = 8;
const BATCH_LENGTH = 1024;
const BATCH_MS = 50;
const KERNEL_FOLDERS = new Set(['/proc', '/sys']);

const paneOrder = ({ kind, name }: Entry) => `${kind === 'folder' ? 0 : 1}${naturalKey(name)}\0${name}`;

/** The `roots` and all under them that pass the rules of name, type, depth and file system. */
export async function* descend(roots: readonly Found[], options: DescentOptions): Batches {
  const { signal } = options;
  const { matchesEntry } = compileRules(options.rules ?? {});
  const { levelOf, nextListing } = createLister(options);
  const pace = createPacer(signal);
  const stack = [levelOf(roots)];
  let batch: Found[] = [];
  let dueMs = 0;

  for (let level = stack.at(-1); level; level = stack.at(-1)) {
    const entry = level.entries[level.nextEntry++];
    if (!entry) {
      stack.pop();
      continue;
    }
    const pending = entry.kind === 'folder' ? nextListing(level) : undefined;
    if (batch.length >= BATCH_LENGTH || (pending && batch.length > 0 && Date.now() >= dueMs)) {
      yield batch;
      batch = [];
      dueMs = Date.now() + BATCH_MS;
      await pace();
    }
    const listing = pending && (await pending);
    signal?.throwIfAborted();
    if (listing?.isForeign) continue;
    if (listing?.error) options.onUnreadable(locationOf(entry), listing.error);
    if ((entry.depth > 0 || options.judgesStart) && matchesEntry(entry)) batch.push(entry);
    if (listing?.level) stack.push(listing.level);
  }
  if (batch.length > 0) yield batch;
}

function createLister({ rules: given = {}, signal, top }: DescentOptions) {
  const rules = compileRules(given);

  function levelOf(entries: readonly Found[]): Level {
    const folders = entries.filter(({ kind }) => kind === 'folder');
    return { entries, folders, ahead: [], nextEntry: 0, nextFolder: 0 };
  }

  function nextListing(level: Level): Promise<Listing> | undefined {
    for (const folder of level.folders.slice(
      level.nextFolder,
      level.nextFolder + FOLDERS_AHEAD - level.ahead.length,
    )) {
      level.ahead.push(list(folder).catch((error) => (isExpected(error, folder) ? {} : { error })));
      level.nextFolder++;
    }
    return level.ahead.shift();
  }

  async function list(folder: Found): Promise<Listing> {
    const { device, path } = folder;
    if (given.oneFileSystem && folder.depth > 0 && rules.isForeign(await device.stat(path), top)) {
      return { isForeign: true };
    }
    if (!rules.descends(folder.name, folder.depth)) return {};
    if (folder.depth > 0 && (await isKernelFolder(folder))) return {};
    const prefix = path === '/' ? path : `${path}/`;
    const depth = folder.depth + 1;
    const entries: Found[] = [];
    for await (const slice of inSlices(await device.list(path, signal), signal)) {
      for (const entry of slice) {
        const { name, kind, id } = entry;
        if (kind === 'folder' || rules.matchesEntry(entry))
          entries.push({ device, path: prefix + (id ?? name), name, kind, depth });
      }
    }
    return { level: levelOf(entries.length > 1 ? await sortByKey(entries, paneOrder, signal) : entries) };
  }

  return { levelOf, nextListing };
}

/** A folder may vanish between the listing above it and its own. */
function isExpected(error: unknown, folder: Found): boolean {
  return isCancellation(error) || (folder.depth > 0 && codeOf(error) === 'ENOENT');
}

async function isKernelFolder({ device, path }: Found): Promise<boolean> {
  if (!device.hostPath || !KERNEL_FOLDERS.has(`/${posix.basename(path)}`)) return false;
  return KERNEL_FOLDERS.has(device.hostPath((await device.realPath?.(path)) ?? path));
}
