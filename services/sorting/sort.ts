import type { Entry } from '../devices/device.ts';
import { createPacer } from '../jobs/pace.ts';
import { type Key, Keys } from './keys.ts';
import { orderOf } from './radix.ts';

/** Must give every item's key the same kinds of parts. Items with equal keys keep their order. */
export type Order<T> = (key: Key, item: T) => unknown;

export const byName: Order<Pick<Entry, 'name'>> = (key, { name }) => key.natural(name).exact(name);
export const foldersFirst: Order<Entry> = (key, entry) => byName(key.last(entry.kind !== 'folder'), entry);

const KEYS_PER_STEP = 4096;

function* sorting<T>(items: readonly T[], order: Order<T>): Generator<void, T[]> {
  const keys = new Keys();
  const starts = new Uint32Array(items.length + 1);
  for (let at = 0; at < items.length; at++) {
    order(keys, items[at] as T);
    starts[at + 1] = keys.length;
    if ((at + 1) % KEYS_PER_STEP === 0) yield;
  }
  const numbers = yield* orderOf({ bytes: keys.bytes, starts });
  return items.map((_, at) => items[numbers[at] as number] as T);
}

/** For a short list. */
export function sortAtOnce<T>(items: readonly T[], order: Order<T>): readonly T[] {
  if (items.length < 2) return items;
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
