import { refusal } from '../../../base/errors/failure.ts';
import { fatalDamage, isDamage } from '../format/damage.ts';
import { type Keys, pickHeader } from '../format/header.ts';
import type { Link } from '../format/index-node.ts';
import { BLOCK_BYTES, FRONT_BYTES } from '../format/layout.ts';
import { type Root, readRoots } from '../format/root.ts';
import type { Medium } from './medium.ts';
import { createNodes, type Nodes } from './node-cache.ts';
import type { PageFile } from './pages.ts';

/** The right to write, which another process may take away. */
export interface Lock {
  /** Throws if it is lost. Else it resolves to the front as the file has it now, past any cache. */
  confirm(): Promise<Buffer>;
  release(): Promise<void>;
}

/** An unlocked vault, as far as reading goes. */
export interface Store extends PageFile {
  medium: Medium;
  readonly nodes: Nodes;
  keys: Keys;
  /** The headers and roots as they were last read or written. */
  front: Buffer;
  root: Root;
  /** The index, with the changes that are not committed yet. */
  top: Link | undefined;
  /** Rises whenever space may have been freed that an earlier index points to. */
  epoch: number;
  /** While this process is not the writer, another may be. */
  lock: Lock | undefined;
  /** Meanwhile the file differs from `front`. */
  writesFront: boolean;
}

const MAX_RETRIES = 50;

/** A block that is missing or unreadable comes back as zeros, so that its other copy can serve. */
export async function readFront(medium: Medium): Promise<Buffer> {
  const front = Buffer.alloc(FRONT_BYTES);
  await medium.read(front, 0).catch(async (error) => {
    const blocks = [0, 1, 2, 3].map((block) => block * BLOCK_BYTES);
    const reads = await Promise.allSettled(
      blocks.map((at) => medium.read(front.subarray(at, at + BLOCK_BYTES), at)),
    );
    if (reads.every(({ status }) => status === 'rejected')) throw error;
  });
  return front;
}

function stateOf(front: Buffer, master: Buffer) {
  const { header, isAuthentic } = pickHeader(front);
  if (!isAuthentic(master)) return undefined;
  const keys = { header, master };
  const root = readRoots(keys, front)[0]?.root;
  if (!root) throw fatalDamage('both of its roots are unreadable');
  return { keys, front, root, top: root.index };
}

export function createStore(medium: Medium, front: Buffer, master: Buffer): Store {
  const state = stateOf(front, master);
  if (!state) throw fatalDamage('its header has been altered');
  const file = { medium, suite: state.keys.header.suite };
  return { ...file, ...state, nodes: createNodes(file), epoch: 0, lock: undefined, writesFront: false };
}

/** Takes over whatever another process has committed. */
export function adopt(store: Store, front: Buffer): void {
  if (front.equals(store.front)) return;
  const state = stateOf(front, store.keys.master);
  if (!state)
    throw refusal('Another process has replaced the keys of this vault. Lock it and open it again.');
  Object.assign(store, state, { epoch: store.epoch + 1 });
}

export async function refresh(store: Store): Promise<void> {
  if (store.lock) return;
  const { epoch } = store;
  const front = await readFront(store.medium);
  if (!store.lock && store.epoch === epoch) adopt(store, front);
}

/** Readers hold nothing back, so what looks like damage may be space that a commit has since reused. */
export async function isOutdated(store: Store, epoch: number, error: unknown): Promise<boolean> {
  if (!isDamage(error)) return false;
  await refresh(store);
  return store.epoch !== epoch;
}

/** Runs `read` again for as long as commits overtake it. */
export async function consistently<T>(store: Store, read: () => Promise<T>): Promise<T> {
  for (let tries = 0; tries < MAX_RETRIES; tries++) {
    const { epoch } = store;
    try {
      return await read();
    } catch (error) {
      if (!(await isOutdated(store, epoch, error))) throw error;
    }
  }
  throw refusal('The vault is changing too quickly to be read. Try again when its writer has finished.');
}
