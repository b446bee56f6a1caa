/** Key `n` lies in `bytes` from `starts[n]` to `starts[n + 1]`. */
export interface PackedKeys {
  readonly bytes: Uint8Array;
  readonly starts: Uint32Array;
}

/** A stretch of the order whose keys agree in their first `depth` bytes. */
type Stretch = readonly [from: number, to: number, depth: number];

const WORTH_COUNTING = 24;
const KEYS_PER_STEP = 16_384;
const places = new Uint32Array(256);

/** A stable radix sort, first byte first. It yields between steps, and returns the keys' numbers in order. */
export function* orderOf(keys: PackedKeys): Generator<void, Uint32Array> {
  const order = new Uint32Array(keys.starts.length - 1);
  for (let at = 0; at < order.length; at++) order[at] = at;
  if (order.length < WORTH_COUNTING) return insert(keys, order, [0, order.length, 0]);
  const spare = new Uint32Array(order.length);
  const unsorted: Stretch[] = [[0, order.length, 0]];
  let handled = 0;
  for (let stretch = unsorted.pop(); stretch; stretch = unsorted.pop()) {
    const count = stretch[1] - stretch[0];
    if (count < WORTH_COUNTING) insert(keys, order, stretch);
    else split(keys, order, spare, stretch, unsorted);
    handled += count;
    if (handled < KEYS_PER_STEP) continue;
    handled = 0;
    yield;
  }
  return order;
}

/** Sorts by the first byte in which the keys differ, and adds each part that is left to `unsorted`. */
function split(
  keys: PackedKeys,
  order: Uint32Array,
  spare: Uint32Array,
  stretch: Stretch,
  unsorted: Stretch[],
) {
  const { bytes, starts } = keys;
  const [from, to] = stretch;
  const depth = firstDifference(keys, order, stretch);
  if (depth === undefined) return;
  const byteOf = (key: number) => bytes[(starts[key] as number) + depth] as number;
  places.fill(0);
  for (let at = from; at < to; at++) (places[byteOf(order[at] as number)] as number)++;
  for (let byte = 0, next = from; next < to; byte++) {
    const count = places[byte] as number;
    places[byte] = next;
    if (count > 1) unsorted.push([next, next + count, depth + 1]);
    next += count;
  }
  for (let at = from; at < to; at++) {
    const key = order[at] as number;
    spare[(places[byteOf(key)] as number)++] = key;
  }
  order.set(spare.subarray(from, to), from);
}

/** Undefined where the keys are all equal. */
function firstDifference({ bytes, starts }: PackedKeys, order: Uint32Array, [from, to, depth]: Stretch) {
  const first = starts[order[from] as number] as number;
  const length = (starts[(order[from] as number) + 1] as number) - first;
  let common = length;
  for (let at = from + 1; at < to && common > depth; at++) {
    const start = starts[order[at] as number] as number;
    let same = depth;
    while (same < common && bytes[start + same] === bytes[first + same]) same++;
    common = same;
  }
  return common < length ? common : undefined;
}

function insert(keys: PackedKeys, order: Uint32Array, [from, to, depth]: Stretch): Uint32Array {
  for (let next = from + 1; next < to; next++) {
    const key = order[next] as number;
    let at = next;
    for (; at > from && isBefore(keys, key, order[at - 1] as number, depth); at--)
      order[at] = order[at - 1] as number;
    order[at] = key;
  }
  return order;
}

function isBefore({ bytes, starts }: PackedKeys, one: number, other: number, depth: number): boolean {
  const end = starts[one + 1] as number;
  let left = (starts[one] as number) + depth;
  let right = (starts[other] as number) + depth;
  for (; left < end; left++, right++) {
    if (bytes[left] !== bytes[right]) return (bytes[left] as number) < (bytes[right] as number);
  }
  return false;
}
