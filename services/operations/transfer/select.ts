import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { checkName } from '../../base/files/paths.ts';
import { childOf } from '../../devices/place.ts';
import { LEADS_OUT, type Listing, type WalkedEntry, type WalkOptions, walk } from '../../devices/walk.ts';
import { compileRules } from '../find/rules.ts';
import type { SourceEntry } from './entries.ts';
import type { Selection } from './request.ts';
import { isRetried, type Run } from './run.ts';

/** A wipe never crosses into another mount, so a move does not either. */
export function staysBehind(
  { request, failures }: Run<Selection>,
  entry: SourceEntry,
  mounts: readonly string[],
): boolean {
  const { source, stat, parent } = entry;
  // A btrfs subvolume is in no table of mounts, and a bind mount has no number of its own.
  const isOther =
    stat.kind === 'folder' && parent !== undefined && stat.fileSystem !== parent.stat.fileSystem;
  if (!request.move || !(isOther || mounts.includes(source.path))) return false;
  failures.fail(
    source,
    refusal('Another file system is mounted here, so it stays. Move its content by itself.'),
  );
  return true;
}

export async function mountsUnder({
  source: { device, path },
  stat,
}: SourceEntry): Promise<readonly string[]> {
  return (stat.kind === 'folder' && (await device.mountsUnder?.(path).catch(() => undefined))) || [];
}

/** Rules look under a folder that is named. They do not judge it, and it stays. */
export function isSearched({ rules }: Selection, { parent, referenced, stat }: SourceEntry): boolean {
  return rules !== undefined && stat.kind === 'folder' && !parent && !referenced;
}

/** Hands `take` all that the rules select at and under `root`, each folder before its content. */
export async function selectTree(
  run: Run<Selection>,
  root: SourceEntry,
  take: (entry: SourceEntry) => void,
): Promise<void> {
  const { request, control } = run;
  const rules = request.rules && compileRules(request.rules);
  const exclusions = compileRules({ excludes: request.rules?.excludes, matchCase: request.rules?.matchCase });
  const mounts = request.move ? await mountsUnder(root) : [];

  async function matches({ source, stat }: SourceEntry): Promise<boolean> {
    if (!rules || (stat.kind === 'folder' && !rules.takesFoldersWhole)) return false;
    let isMatch = false;
    await run.failures.attempt(source, async () => {
      isMatch = await rules.matches(source, posix.basename(source.path), stat, control.signal);
    });
    return isMatch;
  }

  /** Whether to take a file, or to look inside a folder. */
  async function admits(entry: SourceEntry): Promise<boolean> {
    const { parent, name, stat } = entry;
    // These two hold inside a folder that is taken whole too.
    if (rules && parent && (rules.isForeign(stat, root.stat) || !exclusions.descends(name, 1))) return false;
    const isSelected =
      !rules || (parent && !parent.onlyHolds) || (!isSearched(request, entry) && (await matches(entry)));
    if (stat.kind === 'folder') entry.onlyHolds = !isSelected;
    const isNeeded = isSelected || (stat.kind === 'folder' && rules.descends(name, depthOf(entry)));
    return isNeeded && !staysBehind(run, entry, mounts);
  }

  const depthOf = (entry: SourceEntry): number =>
    entry.parent && entry !== root ? depthOf(entry.parent) + 1 : 0;

  async function selectFolder(top: SourceEntry): Promise<void> {
    const folders = new Map([[top.source.path, top]]);
    const enters: WalkOptions['enters'] = async ({ path, parent, entry: found }) => {
      const entry = found.stat && childEntry(run, folders.get(parent.path) as SourceEntry, found, found.stat);
      const isEntered = entry !== undefined && (await admits(entry));
      if (isEntered) folders.set(path, entry);
      return isEntered;
    };
    for await (const listings of walk(top.source, { stats: 'all', enters, signal: control.signal })) {
      await control.checkpoint();
      for (const listing of listings) {
        const folder = folders.get(listing.folder.path) as SourceEntry;
        folders.delete(listing.folder.path);
        if (listing.errors.length > 0) {
          if (await isRetried(run.failures, folder.source, listing.errors[0])) await selectFolder(folder);
          continue;
        }
        take(folder);
        for (const found of listing.entries) {
          // `enters` has judged these.
          if (found.stat?.kind === 'folder' && !LEADS_OUT.test(found.name)) continue;
          const entry = found.stat
            ? childEntry(run, folder, found, found.stat)
            : await examineAgain(run, folder, found);
          if (entry && !rules && mounts.length === 0 && entry.stat.kind !== 'folder') take(entry);
          else if (entry) await selectEntry(entry);
        }
      }
    }
  }

  async function selectEntry(entry: SourceEntry): Promise<void> {
    if (!(await admits(entry))) return;
    if (entry.stat.kind === 'folder') await selectFolder(entry);
    else take(entry);
  }

  await selectEntry(root);
}

/** What is in a folder, files first. */
export async function childrenOf(run: Run<Selection>, folder: SourceEntry): Promise<SourceEntry[]> {
  const children: SourceEntry[] = [];
  for await (const [listing] of walk(folder.source, {
    stats: 'all',
    maxDepth: 1,
    signal: run.control.signal,
  })) {
    const { entries, errors } = listing as Listing;
    if (errors.length > 0)
      return (await isRetried(run.failures, folder.source, errors[0])) ? childrenOf(run, folder) : [];
    for (const found of entries) {
      const child = found.stat
        ? childEntry(run, folder, found, found.stat)
        : await examineAgain(run, folder, found);
      if (child) children.push(child);
    }
  }
  return children.sort(
    (one, other) => Number(one.stat.kind === 'folder') - Number(other.stat.kind === 'folder'),
  );
}

function childEntry({ failures }: Run<Selection>, parent: SourceEntry, found: WalkedEntry, stat: Stat) {
  try {
    checkName(found.name);
  } catch (error) {
    failures.fail(parent.source, error);
    return undefined;
  }
  const source = childOf(parent.source, found);
  return failures.isWanted(source) ? { source, stat, name: found.name, parent } : undefined;
}

async function examineAgain(run: Run<Selection>, parent: SourceEntry, found: WalkedEntry) {
  const entry = childEntry(run, parent, found, { kind: found.kind, size: 0, mtimeMs: 0 });
  if (!entry) return undefined;
  const { source } = entry;
  const isKnown = await run.failures.attempt(source, async () => {
    entry.stat = await source.device.stat(source.path);
  });
  return isKnown ? entry : undefined;
}
