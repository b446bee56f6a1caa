import { inSlices } from '../../base/jobs/pace.ts';
import type { Reference, References } from './reference.ts';

type List = readonly Reference[];
type Ids = ReadonlySet<string>;

/** Moves each chosen entry one place. Those that have reached the end stay, and the rest close up. */
export function shifted(all: List, ids: Ids, direction: 'up' | 'down'): List {
  const next = direction === 'up' ? [...all] : all.toReversed();
  for (let at = 0, left = ids.size; at < next.length && left > 0; at++) {
    const entry = next[at];
    if (!entry || !ids.has(entry.id)) continue;
    left--;
    const before = next[at - 1];
    if (before && !ids.has(before.id)) [next[at - 1], next[at]] = [entry, before];
  }
  return direction === 'up' ? next : next.reverse();
}

/** Gathers the chosen entries, so that the first of them is at `index` or as near as can be. */
export function movedTo(all: List, ids: Ids, index: number): List {
  const others = all.filter(({ id }) => !ids.has(id));
  return others.slice(0, index).concat(
    all.filter(({ id }) => ids.has(id)),
    others.slice(index),
  );
}

export function shuffled(all: List): List {
  const next: Reference[] = [];
  all.forEach((entry, at) => {
    const other = Math.floor(Math.random() * (at + 1));
    next[at] = next[other] ?? entry;
    next[other] = entry;
  });
  return next;
}

/** The ids of the entries whose target is already listed before them. */
export async function repeatsIn(all: List): Promise<Ids> {
  const seen = new Set<string>();
  const repeats = new Set<string>();
  for await (const slice of inSlices(all)) {
    for (const { id, handle, path } of slice) {
      if (path !== '' && seen.has(handle + path)) repeats.add(id);
      seen.add(handle + path);
    }
  }
  return repeats;
}

/** Puts an order in place that took a while to work out. What has come meanwhile goes last. */
export function reorder(references: References, before: List, sorted: List): void {
  references.edit((all) => {
    if (all === before) return sorted;
    const ids = new Set(before.map(({ id }) => id));
    return sorted
      .flatMap(({ id }) => references.at(`/${id}`) ?? [])
      .concat(all.filter(({ id }) => !ids.has(id)));
  });
}
