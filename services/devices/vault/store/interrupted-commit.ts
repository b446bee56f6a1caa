// A writer that dies between the two copies of the front leaves the older one behind, and with it the way
// to what the commit was to destroy: a wiped file, or the slot of an old password.
import { isDamage } from '../format/damage.ts';
import { wholeHeaders } from '../format/header.ts';
import { FRONT_BYTES } from '../format/layout.ts';
import { type Root, readRoots } from '../format/root.ts';
import { type Extent, mergeExtents, subtractExtents } from './extents.ts';
import { findFree, readFreeList } from './free-list.ts';
import { overwrite } from './overwrite.ts';
import type { Store } from './store.ts';
import { repairFront } from './write-roots.ts';

export const INTERRUPTED =
  'The last change was interrupted, and an older copy of the root or header still opens what it wiped or replaced.';

type Front = Pick<Store, 'keys' | 'front'>;

function olderRoot({ keys, front }: Front): Root | undefined {
  const [newer, older] = readRoots(keys, front).map(({ root }) => root);
  return older?.generation === newer?.generation ? undefined : older;
}

export function isInterrupted(state: Front): boolean {
  const [one, other] = wholeHeaders(state.front);
  return olderRoot(state) !== undefined || (other !== undefined && !one?.equals(other));
}

/** What is free now and was not under `older`. Where that root cannot tell, all that is free. */
async function freedSince(store: Store, older: Root | undefined): Promise<Extent[]> {
  const { size } = await store.medium.stat();
  const free = mergeExtents([(await findFree(store)).extents, [{ start: store.root.end, end: size }]]);
  const before =
    older &&
    (await readFreeList(store, older).catch((error) =>
      isDamage(error) ? undefined : Promise.reject(error),
    ));
  const end = Math.max(FRONT_BYTES, Math.min(size, before ? older.end : size));
  return subtractExtents(free, [...(before?.extents ?? []), { start: end, end: Infinity }]);
}

/** Makes the copies of the front equal. After an interrupted commit, it also overwrites what that freed. */
export async function finishLastCommit(store: Store): Promise<void> {
  if (!isInterrupted(store)) return repairFront(store);
  const older = olderRoot(store);
  await repairFront(store);
  await overwrite(store.medium, await freedSince(store, older), 'random');
  await store.medium.sync();
}
