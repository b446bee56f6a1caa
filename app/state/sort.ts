import { setImmediate as letKeysThrough } from 'node:timers/promises';
import type { Entry } from '../../services/devices/device.ts';
import { naturalKey } from '../../services/text/natural-order.ts';
import type { Sort } from './pane.ts';

type Measure = (entry: Entry) => { readonly size: number; readonly mtimeMs: number } | undefined;
type Compare = (one: number, other: number) => number;

const SLICE = 16_384;

export const needsStats = ({ by }: Sort): boolean => by === 'size' || by === 'time';

function textOf({ name, kind }: Entry, { by }: Sort): string {
  if (by !== 'extension') return naturalKey(name);
  const dot = name.lastIndexOf('.');
  return `${dot > 0 && kind !== 'folder' ? name.slice(dot + 1).toLowerCase() : ''}\0${naturalKey(name)}`;
}

function amountOf(entry: Entry, { by }: Sort, measure: Measure): number {
  if (by === 'time') return measure(entry)?.mtimeMs ?? 0;
  return entry.kind === 'folder' ? 0 : (measure(entry)?.size ?? 0);
}

function merge(left: readonly number[], right: readonly number[], compare: Compare): number[] {
  const merged = new Array<number>(left.length + right.length);
  for (let at = 0, one = 0, other = 0; at < merged.length; at++) {
    const takesLeft =
      other === right.length ||
      (one < left.length && compare(left[one] as number, right[other] as number) < 0);
    merged[at] = (takesLeft ? left[one++] : right[other++]) as number;
  }
  return merged;
}

/** It sorts indices, which leave no garbage, and does so in slices, with keys read in between. */
async function sortAlike(entries: readonly Entry[], sort: Sort, measure: Measure): Promise<Entry[]> {
  const texts: string[] = [];
  const amounts = needsStats(sort) && Float64Array.from(entries, (entry) => amountOf(entry, sort, measure));
  const compare: Compare = (one, other) => {
    const byAmount = amounts && (amounts[other] as number) - (amounts[one] as number);
    if (byAmount) return byAmount;
    if ((texts[one] as string) < (texts[other] as string)) return -1;
    if (texts[one] !== texts[other]) return 1;
    return (entries[one] as Entry).name < (entries[other] as Entry).name ? -1 : 1;
  };

  const runs: number[][] = [];
  for (let start = 0; start < entries.length; start += SLICE) {
    if (start > 0) await letKeysThrough();
    const indices = entries.slice(start, start + SLICE).map((entry) => texts.push(textOf(entry, sort)) - 1);
    runs.push(indices.sort(compare));
  }
  while (runs.length > 1) {
    await letKeysThrough();
    const [left = [], right = []] = runs.splice(0, 2);
    runs.push(merge(left, right, compare));
  }
  const sorted = (runs[0] ?? []).map((index) => entries[index] as Entry);
  return sort.reverse ? sorted.reverse() : sorted;
}

/** Folders first; the largest or newest first. */
export async function sortEntries(entries: readonly Entry[], sort: Sort, measure: Measure): Promise<Entry[]> {
  const folders = entries.filter(({ kind }) => kind === 'folder');
  const files = entries.filter(({ kind }) => kind !== 'folder');
  return (await sortAlike(folders, sort, measure)).concat(await sortAlike(files, sort, measure));
}
