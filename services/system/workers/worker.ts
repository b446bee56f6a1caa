import type { Worker, WorkerOptions } from 'node:worker_threads';
import { leaveRemovedFolder } from '../files/working-folder.ts';
import { createWorker } from '../installation.ts';

/** Starts the built form of the `NAME.worker.ts` that lies somewhere under services/. */
export function startWorker(name: string, options?: WorkerOptions): Worker {
  leaveRemovedFolder();
  return createWorker(name, options);
}
