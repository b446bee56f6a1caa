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
