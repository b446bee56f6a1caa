import type { Entry } from '../../services/base/files/entry.ts';
import { byName, isInNameOrder, type Order, sortInTurns } from '../../services/base/sorting/sort.ts';
import type { Sort } from './pane.ts';

type Measure = (entry: Entry) => { readonly size: number; readonly mtimeMs: number } | undefined;

export const needsStats = ({ by }: Sort): boolean => by === 'size' || by === 'time';

function extensionOf({ name, kind }: Entry): string {
  const dot = name.lastIndexOf('.');
  return dot > 0 && kind !== 'folder' ? name.slice(dot + 1).toLowerCase() : '';
}

function orderOf({ by }: Sort, measure: Measure): Order<Entry> {
  if (by === 'name') return byName;
  if (by === 'extension') return (key, entry) => byName(key.exact(extensionOf(entry)), entry);
  if (by === 'time') return (key, entry) => byName(key.number(-(measure(entry)?.mtimeMs ?? 0)), entry);
  return (key, entry) =>
    byName(key.number(entry.kind === 'folder' ? 0 : -(measure(entry)?.size ?? 0)), entry);
}

/** Folders first; the largest or newest first. */
export async function sortEntries(
  entries: readonly Entry[],
  sort: Sort,
  measure: Measure,
): Promise<readonly Entry[]> {
  if (sort.by === 'name' && !sort.reverse && isInNameOrder(entries)) return entries;
  const order = orderOf(sort, measure);
  const sorted = await sortInTurns(entries, (key, entry) =>
    order(key.last((entry.kind === 'folder') === sort.reverse), entry),
  );
  return sort.reverse ? sorted.reverse() : sorted;
}
