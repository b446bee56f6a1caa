// Judges what lies under the folders that a wipe starts from, never following a symlink or entering a mount.
import { codeOf, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { byName } from '../../base/sorting/sort.ts';
import type { Device, Place } from '../../devices/device.ts';
import { childOf, nameOf } from '../../devices/place.ts';
import { type Listing, type WalkedEntry, type WalkedFolder, walkAll } from '../../devices/walk.ts';
import { collectNow, collectSooner } from '../../system/tune-v8.ts';
import { compileRules, type Rules } from '../find/rules.ts';
import { type ChosenEntry, chooseEntry } from './chosen.ts';
import type { Guards } from './guards.ts';

/** What the user named. */
export interface Start {
  readonly place: Place;
  readonly stat: Stat;
  /** The folder that holds it. Undefined where it stays, and only what is in it may go. */
  readonly parent: Place | undefined;
}

export interface Selection {
  readonly guards: Guards;
  readonly rules: Rules | undefined;
  /** False where the rules, if any, leave nothing out. */
  readonly byRules: boolean;
  readonly signal: AbortSignal | undefined;
  /** A tree that goes whole, from a folder that stays. */
  take(folder: Place, entry: ChosenEntry): void;
  leave(place: Place, error: unknown): void;
  onSeen(count: number): void;
}

/** A folder that is being looked through. */
interface Searched extends Start {
  /** It goes whole, so all in it goes that is not excluded. */
  readonly matches: boolean;
  readonly chosen: ChosenEntry[];
  /** How many entries it holds. */
  count: number;
  /** Its own entry among those of the folder above, until it turns out that it stays. */
  readonly entry: ChosenEntry;
}

const SEARCHES_AT_ONCE = 16;
/** The chosen entries stay in memory, and V8 would let several times as much garbage pile up beside them. */
const MANY_ENTRIES = 30_000;
const MOUNTED = 'Another file system is mounted here, and a wipe stays out of it. Name it to wipe in it.';

/** All `starts` lie on `device`. */
export async function select(device: Device, starts: readonly Start[], selection: Selection): Promise<void> {
  const { guards, rules: given = {}, byRules, signal, take, leave } = selection;
  const rules = compileRules(byRules ? given : {});
  const takesFoldersWhole = !byRules || rules.takesFoldersWhole;
  const excludesOnly = compileRules({ excludes: given.excludes, matchCase: given.matchCase });
  const rulesIn = (folder?: Searched) => (folder?.matches ? excludesOnly : rules);
  const searched = new Map<string, Searched>();
  const staying = new Set<ChosenEntry>();
  let seen = 0;
  let hasHugeFolder = false;

  /** Gives the folder, if it is to be looked through. */
  function judgeFolder(start: Start, depth: number, above?: Searched): Searched | undefined {
    const { place, stat, parent } = start;
    const [name, own] = [nameOf(place), rulesIn(above)];
    const mayMatch = parent !== undefined && takesFoldersWhole;
    const matches = mayMatch && own.matchesEntry({ name, kind: 'folder' }) && own.matchesStat(stat);
    if (!matches && !own.descends(name, depth)) return undefined;
    if (matches && guards.isHome(place, stat))
      throw refusal('Purser does not wipe your home folder. Name what is to go from it.');
    const chosen: ChosenEntry[] = [];
    return { ...start, matches, chosen, count: 0, entry: chooseEntry(name, stat, chosen) };
  }

  /** Throws for a mount that the wipe would otherwise have gone into. */
  function isMount(place: Place, stat: Stat, above: Searched, depth: number): boolean {
    if (!guards.isMountPoint(place, stat, above.stat)) return false;
    if (given.oneFileSystem || !rulesIn(above).descends(nameOf(place), depth)) return true;
    throw refusal(MOUNTED);
  }

  function enters({ path, entry, parent, depth }: Required<WalkedFolder>): boolean {
    const [place, above] = [{ device, path }, searched.get(parent.path) as Searched];
    // A walk offers no folder that it could not examine.
    const stat = entry.stat as Stat;
    try {
      if (isMount(place, stat, above, depth)) return false;
      const folder = judgeFolder({ place, stat, parent: above.place }, depth, above);
      if (folder) searched.set(path, folder);
      return folder !== undefined;
    } catch (error) {
      leave(place, error);
      return false;
    }
  }

  async function judgeFile(place: Place, stat: Stat, above?: Searched): Promise<ChosenEntry | undefined> {
    const name = nameOf(place);
    if (!(await rulesIn(above).matches(place, name, stat, signal))) return undefined;
    await guards.checkClosed(place, stat);
    return chooseEntry(name, stat);
  }

  async function judgeListing(
    { folder, entries, unwanted, errors }: Listing,
    above: Searched,
  ): Promise<void> {
    const own = rulesIn(above);
    const slow: (readonly [number, Place, Stat])[] = [];
    function judge(entry: WalkedEntry, index: number): ChosenEntry | undefined {
      const { name, stat, error } = entry;
      if (entry.kind !== 'folder' && !own.matchesEntry(entry) && !error) return undefined;
      if (!stat) throw error;
      if (stat.kind === 'folder') return searched.get(childOf(folder, entry).path)?.entry;
      // Nearly every file is judged here, without a promise or a path of its own.
      if (!own.readsContent && guards.isPlainFile(name))
        return own.matchesStat(stat) ? chooseEntry(name, stat) : undefined;
      const place = childOf(folder, entry);
      if (!isMount(place, stat, above, folder.depth + 1)) slow.push([index, place, stat]);
      return undefined;
    }
    function fail(place: Place, error: unknown): undefined {
      if (codeOf(error) === 'ENOENT') above.count--;
      else leave(place, error);
    }
    selection.onSeen(entries.length + unwanted);
    if (seen < MANY_ENTRIES && seen + entries.length >= MANY_ENTRIES) await collectSooner();
    seen += entries.length;
    hasHugeFolder ||= entries.length >= MANY_ENTRIES;
    above.count = entries.length + unwanted;
    const chosen = entries.map((entry, index) => {
      try {
        return judge(entry, index);
      } catch (error) {
        return fail(childOf(folder, entry), error);
      }
    });
    await mapLimited(slow, SEARCHES_AT_ONCE, async ([index, place, stat]) => {
      chosen[index] = await judgeFile(place, stat, above).catch((error) => fail(place, error));
    });
    for (const entry of chosen) if (entry) above.chosen.push(entry);
    for (const error of errors) {
      above.count = Number.NaN;
      leave(above.place, error);
    }
  }

  /** Once all under it has been judged. A folder goes only if that empties it. */
  function conclude(folder: Searched, isStart: boolean): void {
    const { place, stat, parent, chosen, count, entry } = folder;
    const going = chosen.filter((child) => !staying.delete(child));
    const isEmptied = going.length === count && (folder.matches || count > 0);
    if (parent && isEmptied && !guards.isHome(place, stat)) {
      if (isStart) take(parent, entry);
    } else {
      if (!isStart) staying.add(entry);
      for (const child of going) take(place, child);
    }
    searched.delete(place.path);
  }

  const folders: Searched[] = [];
  await mapLimited(starts, SEARCHES_AT_ONCE, async (start) => {
    const { place, stat, parent } = start;
    try {
      const folder = stat.kind === 'folder' ? judgeFolder(start, 0) : undefined;
      const entry = stat.kind === 'folder' ? undefined : await judgeFile(place, stat);
      if (folder) folders.push(folder);
      if (entry && parent) take(parent, entry);
    } catch (error) {
      leave(place, error);
    }
  });

  const wants = takesFoldersWhole ? undefined : rules.matchesEntry;
  for (const roots of withoutNesting(folders)) {
    for (const root of roots) searched.set(root.place.path, root);
    const open: Searched[] = [];
    const concludeDownTo = (depth: number) => {
      while (open.length > depth) conclude(open.pop() as Searched, open.length === 0);
    };
    const paths = roots.map(({ place }) => place.path);
    for await (const listings of walkAll(device, paths, {
      stats: 'all',
      order: byName,
      wants,
      enters,
      signal,
    })) {
      for (const listing of listings) {
        concludeDownTo(listing.folder.depth);
        const folder = searched.get(listing.folder.path) as Searched;
        open.push(folder);
        await judgeListing(listing, folder);
      }
    }
    concludeDownTo(0);
  }
  if (hasHugeFolder) await collectNow();
}

/** Groups in which no folder is or holds another, so that a path stands for one folder of one walk. */
function withoutNesting(folders: readonly Searched[]): Searched[][] {
  const byDepth = new Map<number, Map<string, Searched>>();
  for (const folder of folders) {
    const { path } = folder.place;
    const depth = path === '/' ? 0 : path.split('/').length;
    const group = byDepth.get(depth) ?? new Map();
    byDepth.set(depth, group);
    // Taking the folder itself includes taking what is in it.
    if (!group.get(path)?.parent) group.set(path, folder);
  }
  return Array.from(byDepth.values(), (group) => [...group.values()]);
}
