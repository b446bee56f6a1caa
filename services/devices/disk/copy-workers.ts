// For many small files, a trip to the thread pool costs more than the system call that it makes.
// A worker makes the calls of a whole batch. It reports no errors: the caller repeats what failed.
import type { Attributes } from '../../base/files/entry.ts';
import { createWorkerPool, type WorkerPool } from '../../system/workers/worker-pool.ts';
import type { KnownFile, SmallCopy, SmallFile } from '../device.ts';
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

const versionOf = ({ path, stat }: KnownFile): FileVersion => [path, stat.size, stat.mtimeMs, stat.ctimeMs];

export function readMany(files: readonly KnownFile[]): Promise<(Uint8Array | undefined)[]> {
  return inWorker('read', files.map(versionOf));
}

export async function writeMany(files: readonly SmallFile[]): Promise<Set<SmallFile>> {
  const dense = files.filter(({ sparse }) => !sparse);
  const isWritten = await inWorker(
    'write',
    dense.map(({ path, data, attributes = {} }) => [path, data, attributes]),
  );
  return new Set(dense.filter((_, index) => isWritten[index]));
}

export async function copyMany(copies: readonly SmallCopy[]): Promise<Set<SmallCopy>> {
  const dense = copies.filter(({ from }) => (from.stat.allocated ?? Infinity) >= from.stat.size);
  const isCopied = await inWorker(
    'copy',
    dense.map(({ from, path }) => [path, versionOf(from)]),
  );
  return new Set(dense.filter((_, index) => isCopied[index]));
}
