import { cancellation, isCancellation } from '../../base/errors/failure.ts';
import type { Answers, JobControl, Problem, Progress } from '../../base/jobs/control.ts';
import { createQuestions } from '../../base/jobs/questions.ts';
import { createStopwatch } from '../../base/jobs/stopwatch.ts';
import type { Device } from '../device.ts';
import type { Job } from './job.ts';

export type TaskStatus = 'queued' | 'running' | 'paused' | 'done' | 'failed' | 'cancelled';

/** One run of a job. */
export interface Task {
  readonly job: Job;
  readonly status: TaskStatus;
  /** Waiting for the answer to a question. */
  readonly isAsking: boolean;
  readonly progress: Readonly<Progress>;
  readonly problems: readonly Problem[];
  readonly notes: readonly string[];
  /** Time spent working: neither paused nor waiting for an answer. */
  readonly elapsedMs: number;
  /** Never rejects: what went wrong is in `problems`. */
  readonly ended: Promise<void>;
  /** For the queue, before `start`. */
  prepare(ahead: readonly Job[]): void;
  start(): void;
  pause(): void;
  resume(): void;
  cancel(): void;
}

export function hasEnded({ status }: Task): boolean {
  return status === 'done' || status === 'failed' || status === 'cancelled';
}

const outermost = (device: Device): Device =>
  device.container ? outermost(device.container.device) : device;

export function createTask(job: Job, answers: Answers, onStatus: () => void = () => {}): Task {
  const abort = new AbortController();
  const { signal } = abort;
  const progress: Progress = { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0 };
  const problems: Problem[] = [];
  const notes: string[] = [];
  const stopwatch = createStopwatch();
  let status: TaskStatus = 'queued';
  let isAsking = false;
  let resumed = Promise.resolve();
  let wake = () => {};
  let finish = () => {};

  function setStatus(next: TaskStatus, asking = isAsking): void {
    if (hasEnded(task)) return;
    status = next;
    isAsking = asking;
    stopwatch.setRunning(status === 'running' && !isAsking);
    onStatus();
  }

  function end(last: TaskStatus): void {
    setStatus(last);
    finish();
  }

  async function checkpoint(): Promise<void> {
    while (status === 'paused') await resumed;
    signal.throwIfAborted();
  }

  const questions = createQuestions({
    answers,
    signal,
    problems,
    checkpoint,
    setAsking: (asking) => setStatus(status, asking),
    stop() {
      task.cancel();
      throw cancellation();
    },
  });
  const control: JobControl = {
    ...questions,
    signal,
    progress,
    checkpoint,
    note: (text) => void (notes.includes(text) || notes.push(text)),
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

  /** A call on a dead mount cannot be cancelled, and must hold up neither the queue nor the end of Purser. */
  async function leaveIfStuck(): Promise<void> {
    const { waitUnlessMountIsDead } = await import('../../system/mounts/dead-mounts.ts');
    const deadMount = await waitUnlessMountIsDead(task.ended);
    if (deadMount === undefined) return;
    control.note(
      `${deadMount} does not answer, so the job could not tidy up. It may leave a temporary file.`,
    );
    end('cancelled');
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
    get isAsking() {
      return isAsking;
    },
    get elapsedMs() {
      return stopwatch.elapsedMs();
    },
    prepare: (ahead) => job.prepare?.(control, ahead),
    start() {
      if (status !== 'queued') return;
      setStatus('running');
      void run().then(end);
    },
    pause() {
      if (status !== 'running' || signal.aborted) return;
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
      if (!signal.aborted && !hasEnded(task)) void leaveIfStuck();
      abort.abort();
      if (status !== 'queued') for (const device of job.uses) outermost(device).stopWaiting?.();
      if (status !== 'queued') task.resume();
      else if (job.prepare) task.start();
      else end('cancelled');
    },
  };
  return task;
}
