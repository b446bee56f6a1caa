import { setImmediate } from 'node:timers/promises';

const TURN_MS = 1;

/** For long loops on the UI thread: await it often, and keys and frames get their turn. Throws once cancelled. */
export function createPacer(signal?: AbortSignal): () => Promise<void> {
  let sinceMs = Date.now();
  return async () => {
    if (Math.abs(Date.now() - sinceMs) >= TURN_MS) {
      await setImmediate();
      sinceMs = Date.now();
    }
    signal?.throwIfAborted();
  };
}

const SLICE_LENGTH = 2048;

/** A long list in slices, with a turn for others between them. */
export async function* inSlices<T>(items: readonly T[], signal?: AbortSignal): AsyncIterable<readonly T[]> {
  const pace = createPacer(signal);
  for (let start = 0; start < items.length; start += SLICE_LENGTH) {
    await pace();
    yield items.slice(start, start + SLICE_LENGTH);
  }
}
