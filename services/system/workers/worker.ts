import { createRequire } from 'node:module';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { leaveRemovedFolder } from '../files/working-folder.ts';

/** Starts the built form of the `NAME.worker.ts` that lies somewhere under services/. */
export function startWorker(name: string, options?: WorkerOptions): Worker {
  leaveRemovedFolder();
  return new Worker(createRequire(import.meta.url).resolve(`#workers/${name}`), options);
}
