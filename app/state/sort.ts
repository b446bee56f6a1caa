import { setImmediate as letKeysThrough } from 'node:timers/promises';
import type { Entry } from '../../services/devices/device.ts';
import { naturalKey } from '../../services/text/natural-order.ts';
import type { Sort } from './pane.ts';

type Measure = (entry: Entry) => { readonly size: number; readonly mtimeMs: number } | undefined;

interface Keyed {
  readonly entry: Entry;
  readonly amount: number;
  readonly text: string;
}

const SLICE = 16_384;

export const needsStats = ({ by }: Sort): boolean => by === 'size' || by === 'time';

function extensionOf({ name, kind }: Entry): string {
  const dot = name.lastIndexOf('.');
  return dot > 0 && kind !== 'folder' ? name.slice(dot + 1).toLowerCase() : '';
}

function withKey(entry: Entry, { by }: Sort, measure: Measure): Keyed {
  const name = naturalKey(entry.name);
  let amount = 0;
  if (by === 'time') amount = measure(entry)?.mtimeMs ?? 0;
  if (by === 'size' && entry.kind !== 'folder') amount = measure(entry)?.size ?? 0;
  return { entry, amount, text: by === 'extension' ? `${extensionOf(entry)}\0${name}` : name };
}

function comparator({ reverse }: Sort): (one: Keyed, other: Keyed) => number {
  const direction = reverse ? -1 : 1;
  return (one, other) => {
    const isFolder = one.entry.kind === 'folder';
    if (isFolder !== (other.entry.kind === 'folder')) return isFolder ? -1 : 1;
    if (one.amount !== other.amount) return one.amount > other.amount ? -direction : direction;
    if (one.text !== other.text) return one.text < other.text ? -direction : direction;
    return one.entry.name < other.entry.name ? -direction : direction;
  };
}

/** Folders first; the largest or newest first. A huge folder is sorted in slices, with keys read in between. */
export async function sortEntries(entries: readonly Entry[], sort: Sort, measure: Measure): Promise<Entry[]> {
  const compare = comparator(sort);
  const runs: Keyed[][] = [];
  for (let start = 0; start < entries.length; start += SLICE) {
    if (start > 0) await letKeysThrough();
    runs.push(
      entries
        .slice(start, start + SLICE)
        .map((entry) => withKey(entry, sort, measure))
        .sort(compare),
    );
  }
  // The engine's sort finds the two runs and merges them in linear time.
  while (runs.length > 1) {
    await letKeysThrough();
    const [first = [], second = []] = runs.splice(0, 2);
    runs.push(first.concat(second).sort(compare));
  }
  return (runs[0] ?? []).map(({ entry }) => entry);
}
