import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import type { Stat } from '../devices/device.ts';
import { cancellation, Failure } from '../errors/failure.ts';
import type { Verdict } from './examine.ts';
import type { Rules } from './rules.ts';

export interface Assignment {
  readonly rules: Rules;
  readonly withStats: boolean;
}

/** As `Verdict`, with an error's code in place of the error. */
export type Answer = Stat | boolean | string;

interface Examiner {
  readonly worker: Worker;
  readonly waiting: { resolve(answers: readonly Answer[]): void; reject(error: unknown): void }[];
}

const MAX_WORKERS = 8;

/** Worker threads that stat and search files of the host. They start as they are needed. */
export function createExaminers(assignment: Assignment, signal?: AbortSignal) {
  const examiners: Examiner[] = [];
  let isStopped = false;

  function stop(error: unknown = cancellation()): void {
    isStopped = true;
    signal?.removeEventListener('abort', onAbort);
    for (const { worker, waiting } of examiners.splice(0)) {
      void worker.terminate();
      for (const { reject } of waiting.splice(0)) reject(error);
    }
  }
  const onAbort = () => stop();
  signal?.addEventListener('abort', onAbort);

  function choose(start: (name: string, options: { workerData: Assignment }) => Worker): Examiner {
    const [idlest] = examiners.toSorted((a, b) => a.waiting.length - b.waiting.length);
    const isFull = examiners.length >= Math.min(MAX_WORKERS, availableParallelism());
    if (idlest && (isFull || idlest.waiting.length === 0)) return idlest;
    const examiner: Examiner = { worker: start('examine', { workerData: assignment }), waiting: [] };
    examiner.worker.on('message', (answers) => examiner.waiting.shift()?.resolve(answers)).on('error', stop);
    examiners.push(examiner);
    return examiner;
  }

  async function examine(paths: readonly string[]): Promise<Verdict[]> {
    if (paths.length === 0) return [];
    const { startWorker } = await import('../jobs/worker.ts');
    if (isStopped) throw cancellation();
    const { worker, waiting } = choose(startWorker);
    worker.postMessage(paths);
    const answers = await new Promise<readonly Answer[]>((resolve, reject) =>
      waiting.push({ resolve, reject }),
    );
    return answers.map((answer) => (typeof answer === 'string' ? { error: new Failure(answer) } : answer));
  }

  return { examine, stop: onAbort };
}
