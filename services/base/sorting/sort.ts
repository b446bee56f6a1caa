import type { Entry } from '../files/entry.ts';
import { createPacer } from '../jobs/pace.ts';
import { type Key, Keys, TextKey } from './keys.ts';
import { orderOf } from './radix.ts';

/** Must give every item's key the same kinds of parts. Items with equal keys keep their order. */
export type Order<T> = (key: Key, item: T) => unknown;

export const byName: Order<Pick<Entry, 'name'>> = (key, { name }) => key.natural(name);
export const foldersFirst: Order<Entry> = (key, entry) => byName(key.last(entry.kind !== 'folder'), entry);

const KEYS_PER_STEP = 4096;

function writeKeys<T>(keys: Keys, items: readonly T[], order: Order<T>, from: number): void {
  const to = Math.min(from + KEYS_PER_STEP, items.length);
  for (let at = from; at < to; at++) {
    order(keys, items[at] as T);
    keys.starts[at + 1] = keys.length;
  }
}

function* sorting<T>(items: readonly T[], order: Order<T>): Generator<void, T[]> {
  const keys = new Keys(items.length);
  for (let from = 0; from < items.length; from += KEYS_PER_STEP) {
    if (from > 0) yield;
    writeKeys(keys, items, order, from);
  }
  const numbers = yield* orderOf(keys);
  return items.map((_, at) => items[numbers[at] as number] as T);
}

/** A walk sorts thousands of short lists, and setting each up would cost more than sorting it. */
const FEW = 128;

function keyText<T>(item: T, order: Order<T>): string {
  const key = new TextKey();
  order(key, item);
  return key.text;
}

/** Each key ends in its item's number, which keeps equal ones in order and needs no function to compare them. */
function sortFew<T>(items: readonly T[], order: Order<T>): T[] {
  const keys = items.map((item, at) => keyText(item, order) + String.fromCharCode(at)).sort();
  return keys.map((key) => items[key.charCodeAt(key.length - 1)] as T);
}

/** For a short list. */
export function sortAtOnce<T>(items: readonly T[], order: Order<T>): readonly T[] {
  if (items.length < 2) return items;
  if (items.length <= FEW) return sortFew(items, order);
  const steps = sorting(items, order);
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value;
}

/** Lets keys and frames through. */
export async function sortInTurns<T>(
  items: readonly T[],
  order: Order<T>,
  signal?: AbortSignal,
): Promise<T[]> {
  const pace = createPacer(signal);
  const steps = sorting(items, order);
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value;
    await pace();
  }
}

const inNameOrder = new WeakSet<readonly Entry[]>();
const MOST_INSERTED = 100;

/** Whether the list is known to be in the order of `foldersFirst`. */
export const isInNameOrder = (entries: readonly Entry[]) => inNameOrder.has(entries);

/** `sorted` is in the order of `foldersFirst`, and is changed. Too many `others` are left for a whole sort. */
export function insertByName(sorted: Entry[], others: readonly Entry[]): readonly Entry[] {
  if (others.length > MOST_INSERTED) return sorted.concat(others);
  for (const entry of others) {
    const key = keyText(entry, foldersFirst);
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (key < keyText(sorted[middle] as Entry, foldersFirst)) high = middle;
      else low = middle + 1;
    }
    sorted.splice(low, 0, entry);
  }
  inNameOrder.add(sorted);
  return sorted;
}
