// On XFS, `cp` gives a copy the blocks of its original. Writing to a shared block only moves that file to a
// new one, so such blocks are left for the last file that holds them, which overwrites them where they are.

import type { Range } from '../../base/files/holes.ts';
import { eraseCalls } from '../../system/native/erase-calls.ts';
import type { CheckedEntry } from '../eraser.ts';

/** A run of blocks. `start` and `end` are positions in the file. */
export interface Extent extends Range {
  readonly physical: number;
  readonly isShared: boolean;
}

const NUMBER_BYTES = 8;
const NUMBERS_PER_EXTENT = 4;

/** Undefined where they cannot be told, as without the addon. */
export async function extentsOf(descriptor: number): Promise<Extent[] | undefined> {
  const map = await eraseCalls()
    ?.mapExtents(descriptor)
    .catch(() => undefined);
  if (!map) return undefined;
  const numbers = new Float64Array(new Uint8Array(map).buffer);
  return Array.from({ length: map.length / NUMBER_BYTES / NUMBERS_PER_EXTENT }, (_, index) => {
    const [start = 0, physical = 0, length = 0, flag] = numbers.subarray(index * NUMBERS_PER_EXTENT);
    return { start, end: start + length, physical, isShared: flag === 1 };
  });
}

/** What is left of `ranges` without the shared extents. Both are in order. */
export function withoutShared(ranges: readonly Range[], extents: readonly Extent[]): Range[] {
  const shared = extents.filter(({ isShared }) => isShared);
  const own: Range[] = [];
  let next = 0;
  for (let { start, end } of ranges) {
    for (let extent = shared[next]; extent && extent.start < end && start < end; extent = shared[next]) {
      if (extent.start > start) own.push({ start, end: extent.start });
      start = Math.max(start, extent.end);
      if (extent.end <= end) next++;
    }
    if (start < end) own.push({ start, end });
  }
  return own;
}

export type SharedBlocks = ReturnType<typeof trackSharedBlocks>;

/** Follows, through one wipe, which shared blocks were overwritten in the end. */
export function trackSharedBlocks() {
  const skipped = new Map<CheckedEntry, Range[]>();
  const overwritten: Range[] = [];
  const onMedium = ({ start, end, physical }: Extent) => ({ start: physical, end: physical + end - start });

  return {
    /** Once the file's own blocks have been overwritten. */
    record(file: CheckedEntry, extents: readonly Extent[] = []): void {
      const shared = extents.filter(({ isShared }) => isShared);
      if (skipped.size > 0)
        for (const extent of extents) if (!extent.isShared) overwritten.push(onMedium(extent));
      if (shared.length > 0) skipped.set(file, shared.map(onMedium));
    },
    /** The files whose content lives on, in whole or in part, in a file that was not wiped. */
    survivors(): CheckedEntry[] {
      const merged: Range[] = [];
      for (const { start, end } of overwritten.sort((one, other) => one.start - other.start)) {
        const last = merged.at(-1);
        if (last && start <= last.end) last.end = Math.max(last.end, end);
        else merged.push({ start, end });
      }
      return [...skipped].flatMap(([file, ranges]) =>
        ranges.every((range) => covers(merged, range)) ? [] : file,
      );
    },
  };
}

function covers(merged: readonly Range[], { start, end }: Range): boolean {
  let [low, high] = [0, merged.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((merged[middle] as Range).start <= start) low = middle + 1;
    else high = middle;
  }
  return (merged[low - 1]?.end ?? 0) >= end;
}
