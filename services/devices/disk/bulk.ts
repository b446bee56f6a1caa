// For many small files, a trip to the thread pool costs more than the system call that it makes.
// A worker makes the calls of a whole batch. It reports no errors: the caller repeats what failed.
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../jobs/worker.ts';
import type { Attributes, Stat } from '../device.ts';

/** A file that is read only if it is still as `stat` describes it. */
export interface KnownFile {
  readonly path: string;
  readonly stat: Pick<Stat, 'size' | 'mtimeMs' | 'ctimeMs'>;
}

export interface NewFile {
  readonly path: string;
  readonly attributes: Attributes;
  readonly from: KnownFile | Uint8Array | undefined;
}

export interface BulkCalls {
  stat(path: string): Stat;
  read(file: KnownFile): Uint8Array;
  /** Never overwrites. */
  write(file: NewFile): true;
}

export interface BulkRequest {
  readonly call: keyof BulkCalls;
  readonly inputs: readonly unknown[];
}

const IDLE_MS = 2000;
const BATCH_INPUTS = 2048;

let running: { worker: Worker; waiting: ((results: never[]) => void)[] } | undefined;

function start(): NonNullable<typeof running> {
  const worker = startWorker('bulk', { resourceLimits: { maxYoungGenerationSizeMb: 8 } });
  const waiting: ((results: never[]) => void)[] = [];
  const stop = () => {
    if (running?.worker === worker) running = undefined;
    for (const resolve of waiting.splice(0)) resolve([]);
    void worker.terminate();
  };
  const idle = setTimeout(() => waiting.length === 0 && stop(), IDLE_MS).unref();
  worker.on('error', stop).on('message', (results) => {
    waiting.shift()?.(results);
    if (waiting.length === 0) worker.unref();
    idle.refresh();
  });
  return { worker, waiting };
}

function inBulk<Call extends keyof BulkCalls>(call: Call) {
  type Result = ReturnType<BulkCalls[Call]> | undefined;
  return async (all: readonly Parameters<BulkCalls[Call]>[0][]): Promise<Result[]> => {
    const results: Result[] = [];
    for (let at = 0; at < all.length; at += BATCH_INPUTS) {
      running ??= start();
      const { worker, waiting } = running;
      const inputs = all.slice(at, at + BATCH_INPUTS);
      worker.postMessage({ call, inputs } satisfies BulkRequest);
      worker.ref();
      const answers = await new Promise<Result[]>((resolve) => waiting.push(resolve));
      results.push(...inputs.map((_, index) => answers[index]));
    }
    return results;
  };
}

export const statOnHost = inBulk('stat');
export const readOnHost = inBulk('read');
export const copyOnHost = inBulk('write');
