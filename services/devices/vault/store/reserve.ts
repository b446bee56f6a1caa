// The file keeps enough written, free blocks for the next commit and a wipe after it. So a full disk stops
// a change before it is accepted, and never the commit; and a vault on a full disk can still be emptied.
import { codeOf } from '../../../base/errors/failure.ts';
import { BLOCK_BYTES } from '../format/layout.ts';
import type { Draft } from './index-tree.ts';
import { overwrite } from './overwrite.ts';
import { abandonClaim, type Claim, claimPastEnd, dropTail, releaseClaim } from './space.ts';
import { commit, type Transaction } from './transaction.ts';

const ONE_CHANGE_BYTES = 32 * BLOCK_BYTES;
const STEP_BYTES = 12 * BLOCK_BYTES;

export const isFull = (error: unknown) => ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(codeOf(error) ?? '');

/** What a commit may need after one more change. */
export function bytesToCommit({ newPages, freeList, freed, replaced }: Transaction): number {
  const listPages = freeList.length + Math.ceil((freed.length + 2 * replaced.length) / 250);
  return 2 * (newPages + listPages) * BLOCK_BYTES + ONE_CHANGE_BYTES;
}

/** What content must leave free. */
export const bytesToKeep = (transaction: Transaction) => bytesToCommit(transaction) + 2 * STEP_BYTES;

/** After a write that failed. Blocks that were never written must not pass for a reserve. */
export async function abandon(transaction: Transaction, claim: Claim): Promise<void> {
  abandonClaim(transaction.space, claim, (await transaction.store.medium.stat()).size);
  await shrink(transaction);
}

async function grow(transaction: Transaction): Promise<void> {
  const { store, space } = transaction;
  const claim = claimPastEnd(space, bytesToKeep(transaction) - space.runBytes);
  await overwrite(store.medium, claim, 'random').catch(async (error) => {
    await abandon(transaction, claim);
    throw error;
  });
  releaseClaim(space, claim);
}

export async function makeRoomToAdd(transaction: Transaction): Promise<void> {
  if (transaction.space.runBytes < bytesToCommit(transaction) + STEP_BYTES) await grow(transaction);
}

/** For a draft of many changes, which may need more than the reserve for one. */
export function makeRoomToAccept(transaction: Transaction, { newPages, replaced }: Draft): Promise<void> {
  return makeRoomToAdd({
    ...transaction,
    newPages: transaction.newPages + newPages,
    replaced: [...transaction.replaced, ...replaced],
  });
}

/** For a change that takes no space in the end. On a full disk, a commit frees the pages that it needs. */
export async function makeRoomToChange(transaction: Transaction): Promise<void> {
  if (transaction.space.runBytes >= bytesToCommit(transaction)) return;
  await grow(transaction).catch((error) => {
    if (!isFull(error)) throw error;
    return commit(transaction);
  });
}

/** Hands free space at the end back to the file system, unless a write may be on its way there. */
export async function shrink(transaction: Transaction): Promise<void> {
  const { store, space, failure } = transaction;
  if (failure || space.claims.size > 0) return;
  const { size } = await store.medium.stat();
  dropTail(space, size, bytesToKeep(transaction));
  if (space.end < size) await store.medium.truncate(space.end);
}
