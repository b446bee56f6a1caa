import type { Chunk } from '../content/map.ts';
import { BLOCK_BYTES } from '../format/layout.ts';
import type { Pointer } from '../format/page.ts';
import { bytesIn } from '../store/extents.ts';
import { bytesToCommit } from '../store/reserve.ts';
import type { Space } from '../store/space.ts';
import type { Transaction } from '../store/transaction.ts';

export interface Plan {
  movesPage(pointer: Pointer): boolean;
  movesChunk(chunk: Chunk): boolean;
  /** Else a chunk moves only if there is a place before it. */
  readonly mayGrow: boolean;
}

const WINDOW_BYTES = 16 * BLOCK_BYTES;

/** Small files leave the stretches whose free bytes are too scattered to use. Every page is written anew. */
export function planRepacking({ scraps }: Space): Plan {
  const windowOf = (offset: number) => Math.floor(offset / WINDOW_BYTES);
  const wasted = new Map<number, number>();
  for (const { start, end } of scraps)
    wasted.set(windowOf(start), (wasted.get(windowOf(start)) ?? 0) + end - start);
  return {
    movesPage: () => true,
    movesChunk: ({ offset, length }) =>
      length < WINDOW_BYTES / 2 && (wasted.get(windowOf(offset)) ?? 0) > BLOCK_BYTES,
    mayGrow: true,
  };
}

/** As much moves from the end as the free runs before it can hold in pieces of `unit`. */
export function planLowering(transaction: Transaction, unit: number): Plan {
  const { runs, end } = transaction.space;
  let room = -bytesToCommit(transaction);
  let freeAbove = bytesIn(runs);
  let boundary = end;
  for (const run of runs) {
    room += run.end - run.start - ((run.end - run.start) % unit);
    freeAbove -= run.end - run.start;
    boundary = Math.min(boundary, Math.max(run.end, end - freeAbove - room));
  }
  return {
    movesPage: ({ blocks }) => Math.max(...blocks) * BLOCK_BYTES >= boundary,
    movesChunk: ({ offset }) => offset >= boundary,
    mayGrow: false,
  };
}
