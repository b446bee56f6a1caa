import type { Content, ReadOptions } from '../../base/files/content.ts';
import { unlessCancelled } from '../../base/jobs/waiting.ts';
import { createSpill, type Spill } from '../../system/files/spill.ts';

/** Decodes a message into `spill`. */
export type Fill = (spill: Spill, signal: AbortSignal) => Promise<unknown>;

/** Holds the decoded parts of the messages that were read last. */
export interface PartsCache {
  /** `fill` also stands for its message, so it must be the same function each time. */
  read(fill: Fill, options: ReadOptions): Content;
  close(): Promise<void>;
}

const IDLE_SPILLS_KEPT = 4;

export function createPartsCache(): PartsCache {
  const held = new Map<
    Fill,
    { spill: Spill; filled: Promise<void>; abort: AbortController; readers: number }
  >();

  async function drop(fill: Fill): Promise<void> {
    const holding = held.get(fill);
    held.delete(fill);
    holding?.abort.abort();
    await holding?.filled.catch(() => {});
    await holding?.spill.dispose();
  }

  function hold(fill: Fill) {
    const [spill, abort] = [createSpill(), new AbortController()];
    return { spill, abort, filled: fill(spill, abort.signal).then(() => spill.finish()), readers: 0 };
  }

  return {
    async *read(fill, options) {
      const holding = held.get(fill) ?? hold(fill);
      held.delete(fill);
      held.set(fill, holding);
      holding.readers++;
      let isFilled = false;
      try {
        await unlessCancelled(holding.filled, options.signal);
        isFilled = true;
        yield* holding.spill.read(options);
      } finally {
        if (--holding.readers === 0 && !isFilled) await drop(fill);
        const idle = [...held].filter(([, { readers }]) => readers === 0);
        await Promise.all(idle.slice(0, -IDLE_SPILLS_KEPT).map(([old]) => drop(old)));
      }
    },
    async close() {
      await Promise.all([...held.keys()].map(drop));
    },
  };
}
