import { codeOf, isCancellation, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { byName, sortInTurns } from '../../base/sorting/sort.ts';
import type { Place } from '../../devices/device.ts';
import { childOf, nameOf } from '../../devices/place.ts';
import { type CompiledRules, compileRules, type Rules } from '../find/rules.ts';
import { type Doomed, doom } from './doomed.ts';
import type { Guards } from './guards.ts';

export interface Selection {
  readonly guards: Guards;
  readonly rules: Rules | undefined;
  /** False where the rules, if any, leave nothing out. */
  readonly byRules: boolean;
  readonly signal: AbortSignal | undefined;
  /** An entry that goes from a folder that stays. */
  take(folder: Place, entry: Doomed): void;
  leave(place: Place, error: unknown): void;
  onSeen(count: number): void;
}

/** `all` takes whatever is not excluded, as inside a folder that goes whole. */
interface Scope {
  readonly rules: CompiledRules;
  readonly all: boolean;
  readonly depth: number;
}

const STATS_AT_ONCE = 32;

/** Judges entries, never following a symlink or entering a mount. Each result is a tree that goes whole. */
export function createSelector({ guards, rules: given, byRules, signal, take, leave, onSeen }: Selection) {
  const rules = compileRules(given ?? {});
  const excludesOnly = compileRules({ excludes: given?.excludes, matchCase: given?.matchCase });
  const top: Scope = { rules, all: !byRules, depth: 0 };

  async function judge(place: Place, stat: Stat, scope: Scope): Promise<Doomed | undefined> {
    const name = nameOf(place);
    if (stat.kind !== 'folder') {
      if (!(await scope.rules.matches(place, name, stat, signal))) return undefined;
      await guards.checkClosed(place, stat);
      return doom(name, stat);
    }
    const matches = (scope.all || rules.takesFoldersWhole) && (await scope.rules.matches(place, name, stat));
    if (!matches && !scope.rules.descends(name, scope.depth)) return undefined;
    const isHome = guards.isHome(place, stat);
    if (matches && isHome)
      throw refusal('Purser does not wipe your home folder. Name what is to go from it.');
    const { chosen, count } = await inside(
      place,
      stat,
      matches ? { ...scope, rules: excludesOnly, all: true } : scope,
    );
    const isEmptied = chosen.length === count && (matches || count > 0);
    if (isEmptied && !isHome) return doom(name, stat, chosen);
    for (const entry of chosen) take(place, entry);
    return undefined;
  }

  async function inside(folder: Place, folderStat: Stat, outer: Scope) {
    const scope = { ...outer, depth: outer.depth + 1 };
    const entries = await folder.device.list(folder.path, signal);
    onSeen(entries.length);
    const candidates = await sortInTurns(
      entries.filter((entry) => entry.kind === 'folder' || scope.rules.matchesEntry(entry)),
      byName,
    );
    const chosen: Doomed[] = [];
    let count = entries.length;
    for (let at = 0; at < candidates.length; at += STATS_AT_ONCE) {
      signal?.throwIfAborted();
      const places = candidates.slice(at, at + STATS_AT_ONCE).map((entry) => childOf(folder, entry));
      const stats = await Promise.allSettled(places.map(({ device, path }) => device.stat(path)));
      for (const [index, place] of places.entries()) {
        try {
          const stat = stats[index];
          if (stat?.status !== 'fulfilled') throw stat?.reason;
          const entry = await judgeChild(place, stat.value, folderStat, scope);
          if (entry) chosen.push(entry);
        } catch (error) {
          if (isCancellation(error)) throw error;
          if (codeOf(error) === 'ENOENT') count--;
          else leave(place, error);
        }
      }
    }
    return { chosen, count };
  }

  function judgeChild(place: Place, stat: Stat, above: Stat, scope: Scope) {
    if (!guards.isMountPoint(place, stat, above)) return judge(place, stat, scope);
    const isLeftOut = given?.oneFileSystem || !scope.rules.descends(nameOf(place), scope.depth);
    if (isLeftOut) return undefined;
    throw refusal('Another file system is mounted here, and a wipe stays out of it. Name it to wipe in it.');
  }

  return {
    /** Unlike a search, a wipe excludes what was named too: `wipe * --exclude keep` must spare that folder. */
    isExcluded: (place: Place, { kind }: Stat) =>
      place.path !== '/' && !excludesOnly.matchesEntry({ name: nameOf(place), kind }),
    itself: (place: Place, stat: Stat) => judge(place, stat, top),
    /** What goes from a folder that stays. */
    async contentOf(folder: Place, stat: Stat): Promise<void> {
      if (!rules.descends(nameOf(folder), 0)) return;
      for (const entry of (await inside(folder, stat, top)).chosen) take(folder, entry);
    },
  };
}
