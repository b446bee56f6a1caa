import { refusal } from '../../../base/errors/failure.ts';
import { checkUntouched, fenced } from './fence.ts';
import { finishLastCommit } from './interrupted-commit.ts';
import { shrink } from './reserve.ts';
import { adopt, type Lock, type Store } from './store.ts';
import { beginTransaction, commit, type Transaction } from './transaction.ts';

export type TakeLock = () => Promise<Lock>;

/** Lets changes in one at a time. The first takes the lock, so that mere reading shuts no writer out. */
export interface Writer {
  change<T>(work: (transaction: Transaction) => Promise<T>): Promise<T>;
  /** As `change`, for tidying up: skipped where nothing was ever changed, and never refused. */
  tidy(work: (transaction: Transaction) => Promise<void>): Promise<void>;
  /** All of `work` or nothing. It starts from a commit and must end in one. */
  allOrNothing(work: (transaction: Transaction) => Promise<void>): Promise<void>;
  /** Completes a commit that a dead writer left half done, and gives the lock back. */
  recover(): Promise<void>;
  commit(): Promise<void>;
  close(): Promise<void>;
}

export const MAX_PAGES_IN_MEMORY = 1024;
const COMMIT_DELAY_MS = 3000;

async function commitAndShrink(transaction: Transaction): Promise<void> {
  await commit(transaction);
  await shrink(transaction);
}

export function createWriter(store: Store, takeLock: TakeLock): Writer {
  let turn: Promise<unknown> = Promise.resolve();
  let current: Transaction | undefined;
  let timer: NodeJS.Timeout | undefined;
  let closed = false;
  store.medium = fenced(store.medium, () => checkUntouched(store));

  function inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = turn.then(work);
    turn = result.catch(() => {});
    return result;
  }

  async function takeOver(): Promise<void> {
    store.lock ??= await takeLock();
    adopt(store, await store.lock.confirm());
    await finishLastCommit(store);
  }

  async function unlock(): Promise<void> {
    const { lock } = store;
    store.lock = undefined;
    await lock?.release();
  }

  async function begin(): Promise<Transaction> {
    await takeOver();
    return beginTransaction(store);
  }

  async function ready(): Promise<Transaction> {
    if (closed) throw refusal('The vault has been locked. Open it again.');
    if (current?.failure) throw current.failure;
    if (current && !current.changed && current.space.claims.size === 0) await checkUntouched(store);
    current ??= await begin();
    if (current.newPages >= MAX_PAGES_IN_MEMORY) await commit(current);
    return current;
  }

  function commitLater(): void {
    // What fails here stays uncommitted, so the next flush meets the same error.
    timer ??= setTimeout(() => writer.commit().catch(() => {}), COMMIT_DELAY_MS).unref();
  }

  const writer: Writer = {
    change: (work) => inTurn(async () => work(await ready()).finally(commitLater)),
    tidy: (work) => inTurn(async () => current && work(current)),

    allOrNothing: (work) =>
      inTurn(async () => {
        const transaction = await ready();
        if (transaction.space.claims.size > 0)
          throw refusal('The vault is being written to. Try again later.');
        await commit(transaction);
        await work(transaction).catch(async (error) => {
          if (transaction.failure) throw error;
          Object.assign(store, { top: store.root.index, epoch: store.epoch + 1 });
          current = undefined;
          current = await beginTransaction(store);
          await shrink(current);
          throw error;
        });
      }),

    recover: () => inTurn(async () => (current ? undefined : takeOver().finally(unlock))),

    commit() {
      clearTimeout(timer);
      timer = undefined;
      return writer.tidy(commitAndShrink);
    },

    async close() {
      closed = true;
      try {
        await writer.commit();
      } finally {
        clearTimeout(timer);
        current = undefined;
        await store.medium.close().finally(unlock);
      }
    },
  };
  return writer;
}
