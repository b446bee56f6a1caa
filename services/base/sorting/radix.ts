// Each loop has a function of its own: a list is sorted once, before V8 has seen all of a longer one run.
import type { Keys } from './keys.ts';

/** A stretch of the order whose keys agree in their first `depth` bytes. */
interface Stretch {
  readonly from: number;
  readonly to: number;
  readonly depth: number;
}

interface Work {
  readonly keys: Keys;
  readonly order: Uint32Array;
  readonly spare: Uint32Array;
  /** For each place in the order, the byte that its stretch is being split by. */
  readonly digits: Uint8Array;
  readonly unsorted: Stretch[];
}

const WORTH_COUNTING = 24;
const KEYS_PER_STEP = 16_384;
const places = new Int32Array(256);

/** A stable radix sort, first byte first. It yields between steps, and returns the keys' numbers in order. */
export function* orderOf(keys: Keys): Generator<void, Uint32Array> {
  const count = keys.starts.length - 1;
  const order = new Uint32Array(count).map((_, at) => at);
  const whole = { from: 0, to: count, depth: 0 };
  if (count < WORTH_COUNTING) return insert(keys, order, whole);
  const work = {
    keys,
    order,
    spare: new Uint32Array(count),
    digits: new Uint8Array(count),
    unsorted: [whole],
  };
  while (step(work)) yield;
  return order;
}

/** False once all is sorted. */
function step(work: Work): boolean {
  for (let handled = 0; handled < KEYS_PER_STEP; ) {
    const stretch = work.unsorted.pop();
    if (!stretch) return false;
    const count = stretch.to - stretch.from;
    if (count < WORTH_COUNTING) insert(work.keys, work.order, stretch);
    else split(work, stretch);
    handled += count;
  }
  return true;
}

/** Sorts by the first byte in which the keys differ, if there is one. */
function split(work: Work, stretch: Stretch): void {
  const { from, to } = stretch;
  const { starts } = work.keys;
  const first = work.order[from] as number;
  const length = (starts[first + 1] as number) - (starts[first] as number);
  const depth = sharedBytes(work, stretch, length);
  if (depth === length) return;
  places.fill(0);
  countDigits(work, from, to, depth);
  planParts(work, from, to, depth + 1);
  scatter(work, from, to);
  work.order.set(work.spare.subarray(from, to), from);
}

function sharedBytes({ keys: { bytes, starts }, order }: Work, { from, to, depth }: Stretch, most: number) {
  const first = starts[order[from] as number] as number;
  let shared = most;
  // From the end, where a list that is nearly in order differs most from its start.
  for (let at = to - 1; at > from && shared > depth; at--) {
    const start = starts[order[at] as number] as number;
    let same = depth;
    while (same < shared && bytes[start + same] === bytes[first + same]) same++;
    shared = same;
  }
  return shared;
}

function countDigits(
  { keys: { bytes, starts }, order, digits }: Work,
  from: number,
  to: number,
  depth: number,
) {
  for (let at = from; at < to; at++) {
    const digit = bytes[(starts[order[at] as number] as number) + depth] as number;
    digits[at] = digit;
    (places[digit] as number)++;
  }
}

/** Turns the count of each digit into the place where its part starts. */
function planParts({ unsorted }: Work, from: number, to: number, depth: number): void {
  for (let digit = 0, next = from; next < to; digit++) {
    const count = places[digit] as number;
    places[digit] = next;
    if (count > 1) unsorted.push({ from: next, to: next + count, depth });
    next += count;
  }
}

function scatter({ order, spare, digits }: Work, from: number, to: number): void {
  for (let at = from; at < to; at++) spare[(places[digits[at] as number] as number)++] = order[at] as number;
}

function insert(keys: Keys, order: Uint32Array, { from, to, depth }: Stretch): Uint32Array {
  for (let next = from + 1; next < to; next++) {
    const key = order[next] as number;
    let at = next;
    for (; at > from && isBefore(keys, key, order[at - 1] as number, depth); at--)
      order[at] = order[at - 1] as number;
    order[at] = key;
  }
  return order;
}

function isBefore({ bytes, starts }: Keys, one: number, other: number, depth: number): boolean {
  const end = starts[one + 1] as number;
  let left = (starts[one] as number) + depth;
  let right = (starts[other] as number) + depth;
  for (; left < end; left++, right++) {
    if (bytes[left] !== bytes[right]) return (bytes[left] as number) < (bytes[right] as number);
  }
  return false;
}
