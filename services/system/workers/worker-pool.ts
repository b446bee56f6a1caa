import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import { cancellation } from '../../base/errors/failure.ts';
import { startWorker } from './worker.ts';

/** Workers that answer each message with one message. They start on first use. */
export interface WorkerPool<Request, Answer> {
  readonly size: number;
  /** The buffers in `transfer` are handed over instead of copied. */
  ask(request: Request, transfer?: readonly ArrayBuffer[]): Promise<Answer>;
  /** Stops the workers in mid-work. Whoever still waits gets a cancellation. */
  close(): void;
}

interface Order<Request, Answer> {
  readonly request: Request;
  readonly transfer: readonly ArrayBuffer[] | undefined;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

const MOST_WORKERS = 4;
// The requests make short-lived garbage only, which V8 would let pile up to 48 MB in each worker.
const LIMITS = { maxYoungGenerationSizeMb: 8 };

export function createWorkerPool<Request, Answer>(
  name: string,
  { size = Math.max(2, Math.min(MOST_WORKERS, availableParallelism())) } = {},
): WorkerPool<Request, Answer> {
  const waiting: Order<Request, Answer>[] = [];
  const busy = new Map<Worker, Order<Request, Answer>>();
  const idle: Worker[] = [];
  let ended: unknown;

  function end(reason: unknown): void {
    ended ??= reason;
    for (const worker of [...idle.splice(0), ...busy.keys()]) void worker.terminate();
    for (const order of [...waiting.splice(0), ...busy.values()]) order.reject(ended);
    busy.clear();
  }

  function hire(): Worker {
    const worker = startWorker(name, { resourceLimits: LIMITS });
    worker.on('error', end).on('message', (answer: Answer) => {
      busy.get(worker)?.resolve(answer);
      if (busy.delete(worker)) employ(worker);
    });
    worker.unref();
    return worker;
  }

  function employ(worker: Worker): void {
    const order = waiting.shift();
    if (order) {
      busy.set(worker, order);
      worker.ref();
      worker.postMessage(order.request, order.transfer);
    } else {
      idle.push(worker);
      worker.unref();
    }
  }

  return {
    size,
    close: () => end(cancellation()),
    ask: (request, transfer) =>
      new Promise((resolve, reject) => {
        if (ended) return reject(ended);
        while (idle.length + busy.size < size) idle.push(hire());
        waiting.push({ request, transfer, resolve, reject });
        const worker = idle.pop();
        if (worker) employ(worker);
      }),
  };
}
