import { createPacer, inSlices } from '../jobs/pace.ts';

type Key = string | number;

const STEPS_PER_TURN = 8192;

const compareIn = (keys: readonly Key[]) => (one: number, other: number) => {
  const a = keys[one] as Key;
  const b = keys[other] as Key;
  return a < b ? -1 : Number(a > b);
};

/** A stable sort in one turn. */
export function sortShortByKey<T>(items: readonly T[], keyOf: (item: T) => Key): readonly T[] {
  if (items.length < 2) return items;
  const order = items.map((_, index) => index).sort(compareIn(items.map(keyOf)));
  return order.map((index) => items[index] as T);
}

/** The same order, letting keys and frames through. It sorts indices, which keeps a huge list small. */
export async function sortByKey<T>(
  items: readonly T[],
  keyOf: (item: T) => Key,
  signal?: AbortSignal,
): Promise<T[]> {
  const keys: Key[] = [];
  for await (const slice of inSlices(items, signal)) keys.push(...slice.map(keyOf));
  const compare = compareIn(keys);
  const pace = createPacer(signal);
  let order = new Uint32Array(items.length).map((_, index) => index);
  let merged = new Uint32Array(items.length);
  for (let width = 1; width < items.length; width *= 2) {
    for (let start = 0; start < items.length; start += 2 * width) {
      const middle = Math.min(start + width, items.length);
      const end = Math.min(middle + width, items.length);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft =
          right === end || (left < middle && compare(order[left] as number, order[right] as number) <= 0);
        merged[at] = order[takesLeft ? left++ : right++] as number;
        if (at % STEPS_PER_TURN === 0) await pace();
      }
    }
    [order, merged] = [merged, order];
  }
  return items.map((_, at) => items[order[at] as number] as T);
}
