import { encodeHeader, type Keys } from '../format/header.ts';
import { blockAt, COPIES, headerOffset, rootOffset } from '../format/layout.ts';
import { encodeRoot, type Root, readRoots } from '../format/root.ts';
import { stoppedWriting } from './medium.ts';
import { readFront, type Store } from './store.ts';

/** Makes the front equal to these, a block and a sync at a time: one whole copy survives any power cut. */
async function writeFront(store: Store, header: Buffer, root: Buffer): Promise<void> {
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
}

export async function publish(store: Store, keys: Keys, root: Root): Promise<void> {
  await store.medium.sync();
  await writeFront(store, encodeHeader(keys), encodeRoot(keys, root));
  Object.assign(store, { keys, root, top: root.index, epoch: store.epoch + 1 });
}

/** Brings a stale or damaged copy up to date, before space is reused that it may still point to. */
export async function mendFront(store: Store): Promise<void> {
  const header = encodeHeader(store.keys);
  const root = readRoots(store.keys, store.front)[0]?.block;
  if (!root || store.front.equals(Buffer.concat([header, root, header, root]))) return;
  // A writer that was killed may have left the good copy unsynced.
  await store.medium.sync();
  await writeFront(store, header, root);
}

/** What is wrong with the spare copies of header and root, for people. */
export function flawsOfFront({ keys, front }: Store): string[] {
  const header = encodeHeader(keys);
  const flaws: string[] = [];
  if (COPIES.some((copy) => !blockAt(front, headerOffset(copy)).equals(header))) {
    flaws.push('One of the two headers is damaged or out of date; the other is in use.');
  }
  if (readRoots(keys, front).length < COPIES.length) {
    flaws.push(
      'One of the two roots is damaged; the other is in use. If a crash did it, the change then under way may be missing.',
    );
  }
  return flaws;
}

/** The last line of defence against a writer that ignored the lock, or a restore over an open vault. */
export async function checkUntouched({ medium, front }: Store): Promise<void> {
  const [found, { nlink }] = await Promise.all([readFront(medium), medium.stat()]);
  if (nlink === 0) throw stoppedWriting('The file of this vault has been removed or replaced.');
  if (!found.equals(front)) throw stoppedWriting('Another program has changed this vault.');
}
