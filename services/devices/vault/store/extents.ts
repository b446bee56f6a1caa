import { BLOCK_BYTES } from '../format/layout.ts';

/** A range of the vault's file. `end` is exclusive. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

export const roundUp = (offset: number) => Math.ceil(offset / BLOCK_BYTES) * BLOCK_BYTES;
export const roundDown = (offset: number) => Math.floor(offset / BLOCK_BYTES) * BLOCK_BYTES;

export function extentOfBlock(block: number): Extent {
  return { start: block * BLOCK_BYTES, end: (block + 1) * BLOCK_BYTES };
}

export function bytesIn(extents: readonly Extent[]): number {
  return extents.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** Joins `extent` to the last one where they touch, which keeps the list of a long file short. */
export function appendExtent(extents: Extent[], extent: Extent): void {
  const last = extents.at(-1);
  if (last?.end === extent.start) extents[extents.length - 1] = { start: last.start, end: extent.end };
  else if (extent.end > extent.start) extents.push(extent);
}

/** Sorted, with neighbours joined. The lists must not overlap. */
export function mergeExtents(lists: readonly (readonly Extent[])[]): Extent[] {
  const merged: Extent[] = [];
  for (const extent of lists.flat().sort((a, b) => a.start - b.start)) appendExtent(merged, extent);
  return merged;
}

export function* piecesOf(extents: readonly Extent[], maxBytes: number): Iterable<Extent> {
  for (const { start, end } of extents) {
    for (let at = start; at < end; at += maxBytes) yield { start: at, end: Math.min(end, at + maxBytes) };
  }
}

/** What of `extents` lies in none of `holes`. Both are sorted. */
export function subtractExtents(extents: readonly Extent[], holes: readonly Extent[]): Extent[] {
  const rest: Extent[] = [];
  let next = 0;
  for (let { start, end } of extents) {
    for (let hole = holes[next]; hole && hole.start < end; hole = holes[++next]) {
      if (hole.start > start) rest.push({ start, end: hole.start });
      start = Math.max(start, hole.end);
      if (hole.end > end) break;
    }
    if (start < end) rest.push({ start, end });
  }
  return rest;
}
