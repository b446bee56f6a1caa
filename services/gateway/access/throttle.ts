const FREE_FAILURES = 5;
const PENALTY_MS = 10_000;
const MAX_CLIENTS = 1024;

export interface Throttle {
  secondsToWait(client: string): number;
  countFailure(client: string): void;
}

/** Allows a client five failures at once, and then one every ten seconds. */
export function createThrottle(): Throttle {
  // When all of a client's failures will have been forgiven. Ordered by last failure.
  const clearAt = new Map<string, number>();
  const debtOf = (client: string) => Math.max(0, (clearAt.get(client) ?? 0) - Date.now());
  return {
    secondsToWait: (client) =>
      Math.max(0, Math.ceil((debtOf(client) - (FREE_FAILURES - 1) * PENALTY_MS) / 1000)),
    countFailure(client) {
      const debt = debtOf(client) + PENALTY_MS;
      clearAt.delete(client);
      clearAt.set(client, Date.now() + debt);
      const [oldest] = clearAt.keys();
      if (oldest && clearAt.size > MAX_CLIENTS) clearAt.delete(oldest);
    },
  };
}
