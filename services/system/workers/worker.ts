import type { Worker, WorkerOptions } from 'node:worker_threads';
import { leaveRemovedFolder } from '../files/working-folder.ts';
import { createWorker, isSingleFile } from '../installation.ts';
import { nativeCalls } from '../native/addon.ts';

/** Starts the built form of the `NAME.worker.ts` that lies somewhere under services/. */
export function startWorker(name: string, options?: WorkerOptions): Worker {
  leaveRemovedFolder();
  // Unpacked before the first worker, one copy of the addon serves them all.
  if (isSingleFile()) nativeCalls();
  return createWorker(name, options);
}
