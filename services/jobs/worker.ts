import { createRequire } from 'node:module';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** Starts the built form of the `NAME.worker.ts` that lies somewhere under services/. */
export function startWorker(name: string, options?: WorkerOptions): Worker {
  return new Worker(createRequire(import.meta.url).resolve(`#workers/${name}`), options);
}
