import { createPacer, inSlices } from '../jobs/pace.ts';

interface Keyed<T> {
  readonly key: string | number;
  readonly item: T;
}

const STEPS_PER_TURN = 8192;

/** A stable sort that lets keys and frames through, however long the list. */
export async function sortByKey<T>(
  items: readonly T[],
  keyOf: (item: T) => string | number,
  signal?: AbortSignal,
): Promise<T[]> {
  const runs: Keyed<T>[][] = [];
  for await (const slice of inSlices(items, signal)) runs.push(sortedRun(slice, keyOf));
  return (await mergeAll(runs, createPacer(signal))).map(({ item }) => item);
}

/** The same order in one turn. */
export function sortShortByKey<T>(items: readonly T[], keyOf: (item: T) => string | number): readonly T[] {
  return items.length < 2 ? items : sortedRun(items, keyOf).map(({ item }) => item);
}

function sortedRun<T>(items: readonly T[], keyOf: (item: T) => string | number): Keyed<T>[] {
  const keyed = items.map((item) => ({ key: keyOf(item), item }));
  return keyed.sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)));
}

async function mergeAll<T>(runs: Keyed<T>[][], pace: () => Promise<void>): Promise<Keyed<T>[]> {
  if (runs.length < 2) return runs[0] ?? [];
  const left = await mergeAll(runs.splice(0, runs.length >> 1), pace);
  const right = await mergeAll(runs, pace);
  const merged: Keyed<T>[] = [];
  let inLeft = 0;
  let inRight = 0;
  for (let a = left[0], b = right[0]; a && b; a = left[inLeft], b = right[inRight]) {
    if (b.key < a.key) inRight++;
    else inLeft++;
    if (merged.push(b.key < a.key ? b : a) % STEPS_PER_TURN === 0) await pace();
  }
  return merged.concat(left.slice(inLeft), right.slice(inRight));
}
