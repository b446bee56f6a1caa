import { causeOf } from '../errors/describe.ts';
import { cancellation, Failure, isCancellation } from '../errors/failure.ts';
import type { Answers, ConflictChoice, Job, JobControl, Problem, Progress } from './job.ts';

export type TaskStatus = 'queued' | 'running' | 'paused' | 'done' | 'failed' | 'cancelled';

/** One run of a job. */
export interface Task {
  readonly job: Job;
  readonly status: TaskStatus;
  readonly progress: Readonly<Progress>;
  readonly problems: readonly Problem[];
  readonly notes: readonly string[];
  /** Time spent working: neither paused nor waiting for an answer. */
  readonly elapsedMs: number;
  /** Never rejects: what went wrong is in `problems`. */
  readonly ended: Promise<void>;
  start(): void;
  pause(): void;
  resume(): void;
  cancel(): void;
}

export function hasEnded({ status }: Task): boolean {
  return status === 'done' || status === 'failed' || status === 'cancelled';
}

export function createTask(job: Job, answers: Answers, onStatus: () => void = () => {}): Task {
  const abort = new AbortController();
  const progress: Progress = { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0 };
  const problems: Problem[] = [];
  const notes: string[] = [];
  let status: TaskStatus = 'queued';
  let startedMs = 0;
  let endedMs: number | undefined;
  let waitedMs = 0;
  let skipAll = false;
  let conflictPolicy: ConflictChoice | undefined;
  let resumed = Promise.resolve();
  let wake = () => {};
  let finish = () => {};

  function setStatus(next: TaskStatus): void {
    status = next;
    onStatus();
  }

  function end(last: TaskStatus): void {
    endedMs = Date.now();
    setStatus(last);
    finish();
  }

  async function waitFor<T>(answer: Promise<T>): Promise<T> {
    const since = Date.now();
    return answer.finally(() => {
      waitedMs += Date.now() - since;
    });
  }

  function stop(): never {
    task.cancel();
    throw cancellation();
  }

  const problemOf = (location: string, error: unknown): Problem => ({
    location: (error instanceof Failure && error.location) || location,
    cause: causeOf(error),
  });

  const control: JobControl = {
    signal: abort.signal,
    progress,
    fail: (location, error) => problems.push(problemOf(location, error)),
    note: (message) => notes.push(message),

    async checkpoint() {
      if (status === 'paused') await waitFor(resumed);
      abort.signal.throwIfAborted();
    },

    async settleConflict(conflict) {
      const overwrites = conflictPolicy === 'overwrite' || conflictPolicy === 'newer';
      if (conflictPolicy && !(overwrites && conflict.obstacle)) return conflictPolicy;
      const answer = await waitFor(answers.conflict(conflict));
      if (answer === 'stop') stop();
      if (answer.forAll) conflictPolicy = answer.choice;
      return answer.choice;
    },

    async attempt(location, action) {
      for (;;) {
        await control.checkpoint();
        try {
          await action();
          return true;
        } catch (error) {
          if (isCancellation(error)) throw error;
          const problem = problemOf(location, error);
          const answer = skipAll ? 'skip' : await waitFor(answers.problem(problem));
          if (answer === 'retry') continue;
          problems.push(problem);
          if (answer === 'stop') stop();
          skipAll ||= answer === 'skip-all';
          return false;
        }
      }
    },
  };

  async function run(): Promise<TaskStatus> {
    try {
      await job.run(control);
    } catch (error) {
      if (isCancellation(error)) return 'cancelled';
      control.fail(job.title, error);
    }
    return problems.length > 0 ? 'failed' : 'done';
  }

  const task: Task = {
    job,
    progress,
    problems,
    notes,
    ended: new Promise((resolve) => {
      finish = resolve;
    }),
    get status() {
      return status;
    },
    get elapsedMs() {
      return startedMs && (endedMs ?? Date.now()) - startedMs - waitedMs;
    },
    start() {
      if (status !== 'queued') return;
      startedMs = Date.now();
      setStatus('running');
      void run().then(end);
    },
    pause() {
      if (status !== 'running') return;
      resumed = new Promise((resolve) => {
        wake = resolve;
      });
      setStatus('paused');
    },
    resume() {
      if (status !== 'paused') return;
      setStatus('running');
      wake();
    },
    cancel() {
      abort.abort();
      if (status === 'queued') end('cancelled');
      else task.resume();
    },
  };
  return task;
}
