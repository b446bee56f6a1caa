/** Runs a task as soon as fewer than the limit are under way, in the order of the calls. */
export type Limiter = <T>(task: () => Promise<T>) => Promise<T>;

/** Enough calls in flight to hide the round trips of a network. */
export const CALLS_AT_ONCE = 64;

export function createLimiter(most: number): Limiter {
  const waiting = new Set<() => void>();
  let running = 0;
  return async (task) => {
    if (running < most) running++;
    else await new Promise<void>((resolve) => waiting.add(resolve));
    try {
      return await task();
    } finally {
      const [next] = waiting;
      if (next && waiting.delete(next)) next();
      else running--;
    }
  };
}

/**
 * Runs `task` for each item, `most` at a time, and gives the results in order. After a failure no more
 * are begun, and it is thrown only once those under way have ended: no task outlives the call.
 */
export async function mapLimited<T, Result>(
  items: readonly T[],
  most: number,
  task: (item: T, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results = new Array<Result>(items.length);
  const failures: unknown[] = [];
  let next = 0;
  async function work(): Promise<void> {
    while (next < items.length && failures.length === 0) {
      const index = next++;
      try {
        results[index] = await task(items[index] as T, index);
      } catch (error) {
        failures.push(error);
      }
    }
  }
  await Promise.all(Array.from({ length: Math.min(most, items.length) }, work));
  if (failures.length > 0) throw failures[0];
  return results;
}

/** Runs `call` for each item, `most` at a time. One failure does not stop the others. */
export function tryEach<T, Result>(
  items: readonly T[],
  most: number,
  call: (item: T, index: number) => Promise<Result>,
) {
  return mapLimited(items, most, (item, index) => call(item, index).catch((error: Error) => error));
}

/**
 * `mapLimited` for a stream: runs `task` for up to `most` items ahead of the consumer. Each result is given, in
 * order, as soon as it is there, even while `source` is slow. Tasks under way are left to end by themselves.
 */
export async function* mapAhead<T, Result>(
  source: AsyncIterable<T>,
  most: number,
  task: (item: T) => Promise<Result>,
): AsyncIterable<Result> {
  const items = source[Symbol.asyncIterator]();
  const ahead: Promise<Result>[] = [];
  let coming: Promise<IteratorResult<T>> | undefined = items.next();
  try {
    while (coming || ahead.length > 0) {
      const wantsMore = coming && ahead.length < most;
      const arrived = wantsMore && (await Promise.race([coming, ...ahead.slice(0, 1).map(hasEnded)]));
      if (!arrived) yield await (ahead.shift() as Promise<Result>);
      else if (arrived.done) coming = undefined;
      else {
        const result = task(arrived.value);
        coming = items.next();
        ahead.push(result);
        // A failure of either is thrown when its turn comes.
        for (const pending of [result, coming]) pending.catch(() => {});
      }
    }
  } finally {
    items.return?.().catch(() => {});
  }
}

const hasEnded = (pending: Promise<unknown>) => pending.then(() => undefined);
