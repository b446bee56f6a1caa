// Content is packed byte by byte, but only into blocks that were wholly free at the last commit: a write
// that a power cut tears then shares no sector with anything that a root needs.
import { BLOCK_BYTES } from '../format/layout.ts';
import { appendExtent, bytesIn, type Extent, mergeExtents, roundDown, roundUp } from './extents.ts';

/** Space that is being written to or overwritten. To a root it is still free. */
export type Claim = Extent[];

export interface Space {
  /** The file's size once all that is claimed has been written, in whole blocks. */
  end: number;
  /** Whole free blocks, sorted. */
  runs: Extent[];
  runBytes: number;
  /** No run is this long. */
  tooLong: number;
  /** The rest of the block in which the last allocation ended. */
  partial: Extent;
  /** Such rests that were left behind, and still hold what the file system put there. */
  unfilled: Extent[];
  /** Free bytes that share their block with others. */
  scraps: Extent[];
  /** Free, but past the real end of the file, because a write failed. */
  unwritten: Extent[];
  readonly claims: Set<Claim>;
}

// From one copy of a page to the other, so that no damage of up to 64 KiB touches both.
const APART_BYTES = 17 * BLOCK_BYTES;
const NOTHING: Extent = { start: 0, end: 0 };

export function createSpace(free: readonly Extent[], end: number): Space {
  const empty = { runs: [], runBytes: 0, tooLong: 0, partial: NOTHING, unfilled: [], scraps: [] };
  const space: Space = { ...empty, end, unwritten: [], claims: new Set() };
  release(space, free);
  return space;
}

export function openClaim(space: Space, extents: Claim = []): Claim {
  space.claims.add(extents);
  return extents;
}

export function unclaimed(space: Space): Extent[][] {
  return [space.runs, space.scraps, space.unfilled, [space.partial]];
}

/** For what no root needs. */
export function release(space: Space, extents: readonly Extent[]): void {
  const runs: Extent[] = [];
  const scraps: Extent[] = [];
  for (const { start, end } of mergeExtents([extents, ...unclaimed(space)])) {
    const first = Math.min(roundUp(start), end);
    const last = Math.max(roundDown(end), first);
    appendExtent(scraps, { start, end: first });
    appendExtent(runs, { start: first, end: last });
    appendExtent(scraps, { start: last, end });
  }
  const runBytes = bytesIn(runs);
  Object.assign(space, { runs, scraps, runBytes, tooLong: Infinity, partial: NOTHING, unfilled: [] });
}

export function releaseClaim(space: Space, claim: Claim): void {
  if (space.claims.delete(claim) && claim.length > 0) release(space, claim);
}

/** Ends the packing of the blocks in use. The caller fills what is returned, then releases it. */
export function takeUnfilled(space: Space): Extent[] {
  const rests = mergeExtents([space.unfilled, [space.partial]]);
  Object.assign(space, { partial: NOTHING, unfilled: [] });
  return rests;
}

/** Takes `bytes` from the front of a run; where there is none, from past the end of the file. */
function takeBlocks(space: Space, index: number, bytes: number): void {
  const run = space.runs[index];
  if (!run) {
    space.end += bytes;
    return;
  }
  space.runBytes -= bytes;
  if (run.start + bytes === run.end) space.runs.splice(index, 1);
  else space.runs[index] = { start: run.start + bytes, end: run.end };
}

/** Where an allocation starts that goes on at the block boundary `at`. */
const startFor = ({ partial }: Space, at: number) => (partial.end === at ? partial.start : at);

function takeFromRun(space: Space, claim: Claim, index: number, length: number): number {
  const at = space.runs[index]?.start ?? space.end;
  const start = startFor(space, at);
  const end = start + length;
  if (space.partial.end !== at) appendExtent(space.unfilled, space.partial);
  takeBlocks(space, index, roundUp(end) - at);
  space.partial = { start: end, end: roundUp(end) };
  appendExtent(claim, { start, end });
  return start;
}

/** The lowest free place that starts before `below` and leaves `keep` bytes of whole blocks. */
export function allocateInside(space: Space, claim: Claim, length: number, keep: number, below = Infinity) {
  const { start, end } = space.partial;
  if (end - start >= length && start < below) {
    space.partial = { start: start + length, end };
    appendExtent(claim, { start, end: start + length });
    return start;
  }
  if (length >= space.tooLong || space.runBytes - roundUp(length) < keep) return undefined;
  const index = space.runs.findIndex((run) => run.end - startFor(space, run.start) >= length);
  if (index === -1) space.tooLong = length;
  return (space.runs[index]?.start ?? Infinity) < below
    ? takeFromRun(space, claim, index, length)
    : undefined;
}

export function allocate(space: Space, claim: Claim, length: number, keep: number): number {
  return allocateInside(space, claim, length, keep) ?? takeFromRun(space, claim, -1, length);
}

/** The number of the lowest free block, if that leaves `keep` bytes; else of one past the end. */
function allocateBlock(space: Space, claim: Claim, keep: number): number {
  const index = space.runBytes > keep ? 0 : -1;
  const start = space.runs[index]?.start ?? space.end;
  takeBlocks(space, index, BLOCK_BYTES);
  appendExtent(claim, { start, end: start + BLOCK_BYTES });
  return start / BLOCK_BYTES;
}

/** For a page of a file's map. Damage that takes both of its copies would as well take the chunks beside them. */
export function allocatePair(space: Space, claim: Claim, keep: number): [number, number] {
  return [allocateBlock(space, claim, keep), allocateBlock(space, claim, keep)];
}

/** For a page that many files depend on. Where no free block is far enough from the first, the farthest. */
export function allocateApart(space: Space, claim: Claim): [number, number] {
  const first = allocateBlock(space, claim, 0);
  const { runs } = space;
  const wanted = Math.min(first * BLOCK_BYTES + APART_BYTES, (runs.at(-1)?.end ?? 0) - BLOCK_BYTES);
  const index = runs.findIndex(({ end }) => end > wanted);
  const run = runs[index];
  if (!run) return [first, allocateBlock(space, claim, 0)];
  const start = Math.max(run.start, wanted);
  const end = start + BLOCK_BYTES;
  const rests = [
    { start: run.start, end: start },
    { start: end, end: run.end },
  ];
  runs.splice(index, 1, ...rests.filter((rest) => rest.start < rest.end));
  space.runBytes -= BLOCK_BYTES;
  appendExtent(claim, { start, end });
  return [first, start / BLOCK_BYTES];
}

export function claimPastEnd(space: Space, bytes: number): Claim {
  space.end += bytes;
  return openClaim(space, [{ start: space.end - bytes, end: space.end }]);
}

/** For a claim that may not have been written in full, in a file that really has `size` bytes. */
export function abandonClaim(space: Space, claim: Claim, size: number): void {
  if (!space.claims.delete(claim)) return;
  const written: Extent[] = [];
  for (const { start, end } of claim) {
    appendExtent(written, { start, end: Math.max(start, Math.min(end, size)) });
    appendExtent(space.unwritten, { start: Math.min(end, Math.max(start, size)), end });
  }
  release(space, written);
}

/** Gives up the free blocks at the end that lie past `size`, or that `keep` does not need. */
export function dropTail(space: Space, size: number, keep: number): void {
  if (space.unwritten.length > 0) release(space, space.unwritten.splice(0));
  const last = space.runs.at(-1);
  if (last?.end !== space.end) return;
  const bytes = Math.min(
    last.end - last.start,
    Math.max(0, space.runBytes - keep, space.end - roundDown(size)),
  );
  space.end -= bytes;
  space.runBytes -= bytes;
  space.runs.pop();
  appendExtent(space.runs, { start: last.start, end: space.end });
}
