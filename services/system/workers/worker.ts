import type { Worker, WorkerOptions } from 'node:worker_threads';
import { leaveRemovedFolder } from '../files/working-folder.ts';
import { createWorker, isSingleFile } from '../installation.ts';
import { nativeCalls } from '../native/addon.ts';

const running = new Set<Worker>();

/** Starts the built form of the `NAME.worker.ts` that lies somewhere under services/. */
export function startWorker(name: string, options?: WorkerOptions): Worker {
  leaveRemovedFolder();
  // Unpacked before the first worker, one copy of the addon serves them all.
  if (isSingleFile()) nativeCalls();
  const worker = createWorker(name, options);
  running.add(worker.once('exit', () => running.delete(worker)));
  return worker;
}

/** Never resolves if one of them is in a call on a dead mount. */
export async function endWorkers(): Promise<void> {
  await Promise.all(Array.from(running, (worker) => worker.terminate()));
}
