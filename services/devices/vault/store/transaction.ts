import type { Keys } from '../format/header.ts';
import type { Pointer } from '../format/page.ts';
import { type Extent, mergeExtents, roundDown, roundUp } from './extents.ts';
import { checkUntouched } from './fence.ts';
import { findFree, paginate, writeFreeList } from './free-list.ts';
import { type Draft, draftFrom, put } from './index-tree.ts';
import { stoppedWriting } from './medium.ts';
import { overwrite } from './overwrite.ts';
import { createPageWriter, extentsOfPage } from './pages.ts';
import {
  allocateApart,
  type Claim,
  createSpace,
  openClaim,
  release,
  releaseClaim,
  type Space,
  takeUnfilled,
  unclaimed,
} from './space.ts';
import type { Store } from './store.ts';
import { publish } from './write-roots.ts';

/** The changes since the last commit. One caller at a time: see `writer.ts`. */
export interface Transaction {
  readonly store: Store;
  readonly space: Space;
  nextId: number;
  changed: boolean;
  /** Pages in memory, at most. */
  newPages: number;
  /** Pages and content that the committed root still needs, and the next will not. */
  replaced: Pointer[];
  freed: Extent[];
  freeList: readonly Pointer[];
  /** Set once it is unknown which root the file holds. */
  failure?: Error;
}

export type Update = readonly [key: string, value: Buffer | undefined];

export async function beginTransaction(store: Store): Promise<Transaction> {
  const { root } = store;
  const [{ extents, pointers }, { size }] = await Promise.all([findFree(store), store.medium.stat()]);
  const end = Math.max(roundUp(root.end), roundDown(size));
  const space = createSpace([...extents, { start: root.end, end }], end);
  const clean = { changed: false, newPages: 0, replaced: [], freed: [] };
  return { store, space, nextId: root.nextId, freeList: pointers, ...clean };
}

/** With a change, `filled` comes into use, and `freed` will be free after the commit. */
interface SpaceChange {
  readonly filled?: Claim;
  readonly freed?: readonly Extent[];
}

/** All of the updates or none. */
export async function apply(transaction: Transaction, updates: readonly Update[], change?: SpaceChange) {
  const { store } = transaction;
  const draft = draftFrom(store.top);
  for (const [key, value] of updates) await put(store.nodes, draft, key, value);
  accept(transaction, draft, change);
}

export function accept(
  transaction: Transaction,
  draft: Draft,
  { filled, freed = [] }: SpaceChange = {},
): void {
  transaction.store.top = draft.top;
  transaction.changed = true;
  transaction.newPages += draft.newPages;
  transaction.replaced.push(...draft.replaced);
  for (const extent of freed) transaction.freed.push(extent);
  if (filled) transaction.space.claims.delete(filled);
}

/** Moves the changed pages from memory to the file. That commits nothing. */
export async function savePages(transaction: Transaction): Promise<Pointer | undefined> {
  const { store, space } = transaction;
  const claim = openClaim(space);
  try {
    const pages = createPageWriter(store, () => allocateApart(space, claim));
    const top = store.top && (await store.nodes.save(store.top, pages));
    await pages.finish();
    space.claims.delete(claim);
    store.top = top;
    transaction.newPages = 0;
    return top;
  } finally {
    releaseClaim(space, claim);
  }
}

/** The list takes blocks for its own pages, which changes it, so it is worked out until it fits them. */
function planFreeList({ space }: Transaction, own: Claim, alsoFree: readonly Extent[]) {
  const blocks: number[] = [];
  for (let wanted = 1; ; ) {
    while (blocks.length < 2 * wanted) blocks.push(...allocateApart(space, own));
    const others = [...space.claims].filter((claim) => claim !== own);
    const free = mergeExtents([alsoFree, space.unwritten, ...unclaimed(space), ...others]);
    const end = (free.at(-1)?.end === space.end && free.pop()?.start) || space.end;
    const pages = paginate(free);
    if (pages.length <= wanted) return { pages, blocks, end };
    wanted = pages.length;
  }
}

/** Zeros after the last file of a block would show where that file ends. */
async function padBlocks({ store, space, freed }: Transaction): Promise<void> {
  const rests = takeUnfilled(space);
  for (const rest of rests) freed.push(rest);
  await overwrite(store.medium, rests, 'random');
}

/** If it fails before a root is touched, the changes stay in memory and it can be tried again. */
export async function commit(transaction: Transaction, keys: Keys = transaction.store.keys): Promise<void> {
  const { store, space } = transaction;
  if (transaction.failure) throw transaction.failure;
  if (!transaction.changed && keys === store.keys) return;
  await checkUntouched(store);
  await padBlocks(transaction);
  const index = await savePages(transaction);
  const retired = [...transaction.replaced, ...transaction.freeList].flatMap(extentsOfPage);
  const freed = [...transaction.freed, ...retired];
  const claim = openClaim(space);
  try {
    const { pages, blocks, end } = planFreeList(transaction, claim, freed);
    const freeList = await writeFreeList(store, pages, blocks);
    const { generation, createdMs } = store.root;
    const root = { generation: generation + 1, createdMs, nextId: transaction.nextId, end, index };
    space.claims.delete(claim);
    await publish(store, keys, { ...root, freeList: freeList[0] }).catch((error: Error) => {
      transaction.failure =
        'location' in error ? error : stoppedWriting(`A commit failed (${error.message}).`);
      throw transaction.failure;
    });
    for (const pointer of transaction.replaced) store.nodes.forget(pointer);
    Object.assign(transaction, { changed: false, replaced: [], freed: [], freeList });
  } finally {
    releaseClaim(space, claim);
  }
  await overwrite(store.medium, retired, 'random').finally(() => release(space, freed));
}
