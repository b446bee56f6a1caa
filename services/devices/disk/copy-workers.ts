// Without the addon, a worker makes the calls of a whole batch. It reports no errors: the caller repeats what failed.
import type { Attributes } from '../../base/files/entry.ts';
import { createWorkerPool, type WorkerPool } from '../../system/workers/worker-pool.ts';
import type { CopyStep, StepResult } from './copy-step.ts';

/** A file that is read only if it still has this size and these times. */
export type FileVersion = readonly [path: string, size: number, mtimeMs: number, ctimeMs: number | undefined];

/** What a worker does with one input. No file is ever replaced. */
export interface WorkerCalls {
  read(file: FileVersion): Uint8Array;
  write(file: readonly [path: string, data: Uint8Array, attributes: Attributes]): boolean;
  copy(file: readonly [path: string, from: FileVersion]): boolean;
  /** Between two descriptors, which must stay open until it has answered. */
  copyStep(step: CopyStep): StepResult;
}

export interface WorkerRequest {
  readonly call: keyof WorkerCalls;
  readonly inputs: readonly unknown[];
}

const IDLE_MS = 2000;
let pool: WorkerPool<WorkerRequest, never[]> | undefined;
let unanswered = 0;
let idleTimer: NodeJS.Timeout | undefined;

function stopWorkers(): void {
  pool?.close();
  pool = undefined;
}

/** Gives undefined for each input that failed. */
export async function inWorker<Call extends keyof WorkerCalls>(
  call: Call,
  inputs: readonly Parameters<WorkerCalls[Call]>[0][],
): Promise<(ReturnType<WorkerCalls[Call]> | undefined)[]> {
  pool ??= createWorkerPool('copy');
  clearTimeout(idleTimer);
  unanswered++;
  const results = await pool.ask({ call, inputs }).catch(() => []);
  if (--unanswered === 0) idleTimer = setTimeout(stopWorkers, IDLE_MS).unref();
  return results;
}
