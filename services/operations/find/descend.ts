import { posix } from 'node:path';
import { codeOf } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { requiredPartOf } from '../../base/files/name-pattern.ts';
import { joinPath } from '../../base/files/paths.ts';
import { foldersFirst } from '../../base/sorting/sort.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { isProcOrSys, traitsOf } from '../../devices/traits.ts';
import { type Listing, type WalkedEntry, walkAll } from '../../devices/walk.ts';
import { COMPRESSED_ENDINGS } from '../../system/codecs/codecs.ts';
import type { Batches, FindOptions, Found } from './find.ts';
import { compileRules, hasRules, type Rules } from './rules.ts';

interface DescentOptions extends FindOptions {
  readonly judgesStart: boolean;
  /** Of the starting point. */
  readonly top: Stat;
}

/** The entries of a folder, as far as they have been gone through. */
interface Level {
  readonly entries: readonly Found[];
  /** The folders among them that the walk enters. */
  readonly entered: readonly Place[];
  nextEntry: number;
  nextEntered: number;
}

const BATCH_LENGTH = 1024;
const KERNEL_NAMES = ['proc', 'sys'];

/**
 * The `roots`, which lie at one depth, and all under them that pass the rules of name, type, depth and file
 * system. A walk gives whole folders; here each entry is followed at once by what lies under it.
 */
export async function* descend(roots: readonly Found[], options: DescentOptions): Batches {
  const { rules: given = {}, signal, mayBlock, top } = options;
  const rules = compileRules(given);
  if (!roots[0]) return;
  const { device, depth: rootDepth } = roots[0];

  const isForeign = ({ kind, stat }: WalkedEntry) =>
    kind === 'folder' && !!stat && rules.isForeign(stat, top);
  function enters(folder: Place, entry: WalkedEntry, depth: number): boolean | Promise<boolean> {
    if (isForeign(entry) || !rules.descends(entry.name, depth)) return false;
    return depth > 0 && KERNEL_NAMES.includes(entry.name) ? isOrdinaryFolder(folder) : true;
  }

  function levelOf({ folder, entries, entered }: Listing): Level {
    const depth = rootDepth + folder.depth + 1;
    const kept: Found[] = [];
    for (const entry of entries) {
      const { name, kind, id, stat, error } = entry;
      const found = { device, path: joinPath(folder.path, id ?? name), name, kind, depth, stat };
      if (error) report(found, error);
      else if (!isForeign(entry)) kept.push(found);
    }
    return { entries: kept, entered, nextEntry: 0, nextEntered: 0 };
  }

  /** An entry may vanish after the listing that showed it. */
  function report(found: Found, error: unknown): void {
    if (found.depth === 0 || codeOf(error) !== 'ENOENT') options.onUnreadable(locationOf(found), error);
  }

  const starts: Found[] = [];
  const entered: Place[] = [];
  for (const root of roots) {
    const isChecked = root.kind === 'folder' && given.oneFileSystem && rootDepth > 0;
    const start = isChecked ? { ...root, stat: await device.stat(root.path).catch(() => undefined) } : root;
    if (!isForeign(start)) starts.push(start);
    if (root.kind === 'folder' && (await enters(root, start, rootDepth))) entered.push(root);
  }

  const needsStats = options.withStats || rules.needsStat;
  const wants = needsStats && !rules.judgesNames ? undefined : rules.matchesEntry;
  const batches = walkAll(
    device,
    entered.map(({ path }) => path),
    {
      signal,
      mayBlock,
      allowsGaps: true,
      order: foldersFirst,
      maxDepth: (given.depth ?? Infinity) - rootDepth,
      stats: needsStats ? 'all' : given.oneFileSystem ? 'folders' : undefined,
      wants,
      nameParts: given.names?.map(requiredPartOf),
      wantsFile: (size, mtimeMs) => rules.matchesStat({ size, mtimeMs }),
      wantsText: textAloneOf(given),
      enters: (folder) => enters(folder, folder.entry, rootDepth + folder.depth),
    },
  );
  const stack: Level[] = [{ entries: starts, entered, nextEntry: 0, nextEntered: 0 }];

  /** Goes on until the batch is full, the next listing is needed, or all is done. */
  function fill(batch: Found[], listings: Listing[]): void {
    for (let level = stack.at(-1); level && batch.length < BATCH_LENGTH; level = stack.at(-1)) {
      const entry = level.entries[level.nextEntry];
      if (!entry) {
        stack.pop();
        continue;
      }
      if (entry.kind === 'folder' && entry.path === level.entered[level.nextEntered]?.path) {
        const listing = listings.pop();
        if (!listing) return;
        level.nextEntered++;
        for (const error of listing.errors) report(entry, error);
        stack.push(levelOf(listing));
      }
      level.nextEntry++;
      const isJudged = wants && entry.depth > rootDepth && entry.kind !== 'folder' && !entry.stat;
      if (isJudged || ((entry.depth > 0 || options.judgesStart) && rules.matchesEntry(entry)))
        batch.push(entry);
    }
  }

  try {
    for (let listings: Listing[] = []; stack.length > 0; ) {
      const batch: Found[] = [];
      fill(batch, listings);
      // What has been found must not wait for a slow folder.
      if (batch.length > 0) yield batch;
      else if (stack.length > 0) listings = (await batches.next()).value.toReversed();
    }
  } finally {
    await batches.return(undefined);
  }
}

/** Only where no other rule would spare a file from being read. A compressed one is searched, or counted, later. */
function textAloneOf({ contains, matchCase, depth: _, oneFileSystem: __, ...others }: Rules) {
  if (contains === undefined || hasRules(others)) return undefined;
  return { sought: { text: contains, matchCase }, except: COMPRESSED_ENDINGS };
}

async function isOrdinaryFolder(folder: Place): Promise<boolean> {
  const traits = await traitsOf(folder);
  return !isProcOrSys(traits) || posix.basename(traits.mount) !== posix.basename(folder.path);
}
