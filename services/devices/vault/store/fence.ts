// A writer that has lost its place must stop before its next write, and not only before its next commit:
// the space that it takes for free may by then hold another writer's files.
import { type Medium, stoppedWriting } from './medium.ts';
import type { Store } from './store.ts';

const TRUSTED_MS = 50;

/** The defence against a writer that broke or ignored the lock, and against a restore over an open vault. */
export async function checkUntouched(store: Store): Promise<void> {
  const { front, lock } = store;
  const found = await lock?.confirm();
  const isOwnChange = store.writesFront || store.front !== front;
  if (!isOwnChange && !found?.equals(front)) throw stoppedWriting('Another program has changed this vault.');
}

/** `medium`, but `check` runs before each truncation, and before each write unless it has only just passed. */
export function fenced(medium: Medium, check: () => Promise<void>): Medium {
  // By the wall clock, which goes on while the machine sleeps.
  let passedMs = 0;
  let checking: Promise<void> | undefined;
  function checkOnce(): Promise<void> {
    checking ??= check()
      .then(() => {
        passedMs = Date.now();
      })
      .finally(() => (checking = undefined));
    return checking;
  }
  return {
    ...medium,
    write: (parts, position) =>
      Math.abs(Date.now() - passedMs) < TRUSTED_MS
        ? medium.write(parts, position)
        : checkOnce().then(() => medium.write(parts, position)),
    truncate: (size) => check().then(() => medium.truncate(size)),
  };
}
