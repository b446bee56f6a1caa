// Where the parts of the running Purser are.
import { createRequire } from 'node:module';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { codeOf } from '../base/errors/failure.ts';

const find = (name: string) => createRequire(import.meta.url).resolve(name);

/** The command line that starts this same Purser again. Arguments go after it. */
export function ownCommandLine(): [string, ...string[]] {
  return [process.execPath, find('#purser')];
}

export function createWorker(name: string, options?: WorkerOptions): Worker {
  return new Worker(find(`#workers/${name}`), options);
}

/** What the addon exports, or undefined if the build made no such file. */
export function loadAddonFile(name: string): unknown {
  const module = { exports: {} };
  try {
    process.dlopen(module, find(`#native/${name}`));
  } catch (error) {
    if (codeOf(error) === 'MODULE_NOT_FOUND') return undefined;
    throw error;
  }
  return module.exports;
}
