import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 8;

/** Awaited between chunks, it lets keys and frames through when a slow cipher has held the thread. */
export function createPacer(): () => Promise<void> | undefined {
  let since = performance.now();
  return () => {
    if (performance.now() - since < SLICE_MS) return undefined;
    return setImmediate().then(() => {
      since = performance.now();
    });
  };
}
