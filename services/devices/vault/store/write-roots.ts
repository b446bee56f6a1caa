import { encodeHeader, type Keys, wholeHeaders } from '../format/header.ts';
import { blockAt, COPIES, headerOffset, rootOffset } from '../format/layout.ts';
import { encodeRoot, type Root, readRoots } from '../format/root.ts';
import { checkUntouched } from './fence.ts';
import type { Store } from './store.ts';

/** Makes the front equal to these, a block and a sync at a time: one whole copy survives any power cut. */
async function writeFront(store: Store, header: Buffer, root: Buffer): Promise<void> {
  store.writesFront = true;
  try {
    for (const copy of COPIES) {
      // The root goes first, because a header with a new master key is of no use without it.
      for (const [block, offset] of [
        [root, rootOffset(copy)],
        [header, headerOffset(copy)],
      ] as const) {
        if (blockAt(store.front, offset).equals(block)) continue;
        await store.medium.write([block], offset);
        await store.medium.sync();
      }
    }
    store.front = Buffer.concat([header, root, header, root]);
  } finally {
    store.writesFront = false;
  }
}

export async function publish(store: Store, keys: Keys, root: Root): Promise<void> {
  await store.medium.sync();
  // That sync may have taken minutes.
  await checkUntouched(store);
  await writeFront(store, encodeHeader(keys), encodeRoot(keys, root));
  Object.assign(store, { keys, root, top: root.index, epoch: store.epoch + 1 });
}

/** Brings a stale or damaged copy up to date, before space is reused that it may still point to. */
export async function repairFront(store: Store): Promise<void> {
  const header = encodeHeader(store.keys);
  // A store takes no front that lacks a sound root.
  const { block: root } = readRoots(store.keys, store.front)[0] as { block: Buffer };
  if (store.front.equals(Buffer.concat([header, root, header, root]))) return;
  // A writer that was killed may have left the good copy unsynced.
  await store.medium.sync();
  await writeFront(store, header, root);
}

/** What is wrong with the spare copies of header and root, for people. */
export function flawsOfFront({ keys, front }: Store): string[] {
  const flaws: string[] = [];
  if (wholeHeaders(front).length < COPIES.length) {
    flaws.push('One of the two headers is damaged; the other is in use.');
  }
  if (readRoots(keys, front).length < COPIES.length) {
    flaws.push(
      'One of the two roots is damaged; the other is in use. If a crash did it, the change then under way may be missing.',
    );
  }
  return flaws;
}
