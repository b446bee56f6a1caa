import { type Answers, UNATTENDED } from '../../../services/base/jobs/control.ts';
import type { Job } from '../../../services/devices/jobs/job.ts';
import { summarize } from '../../../services/devices/jobs/summary.ts';
import { createTask, type Task } from '../../../services/devices/jobs/task.ts';
import { isPipeClosed, quieted, warn } from './output.ts';
import { isPrompting } from './prompt.ts';

const PROGRESS_INTERVAL_MS = 250;
const finishAnyway = () => {};

/** Runs a job to its end with progress on a terminal, prints its report and sets the exit status. */
export async function runJob(job: Job, answers: Answers = UNATTENDED): Promise<Task> {
  const task = createTask(job, answers);
  let hasShownProgress = false;
  // A short job never sets up process.stderr, which takes 2 ms.
  const showProgress = () => {
    if (!quieted(process.stderr).isTTY) return clearInterval(timer);
    if (task.isAsking || isPrompting()) return;
    hasShownProgress = true;
    process.stderr.write(`\r${summarize(task).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
  };
  const timer = setInterval(showProgress, PROGRESS_INTERVAL_MS).unref();
  process.on('SIGINT', task.cancel).on('SIGTERM', task.cancel);
  // Stays in place afterwards, while the vaults are closed.
  process.on('SIGHUP', finishAnyway);
  task.start();
  await task.ended;
  process.off('SIGINT', task.cancel).off('SIGTERM', task.cancel);
  clearInterval(timer);
  if (hasShownProgress) process.stderr.write('\r\x1b[K');

  for (const note of task.notes) warn(note);
  for (const { location, cause } of task.problems) warn(`${location}: ${cause}`);
  const cancelled = task.status === 'cancelled' && !isPipeClosed();
  if (cancelled) warn('Cancelled.');
  if (cancelled || task.problems.length > 0) process.exitCode = 1;
  if (cancelled) (await import('../../../services/system/processes/end-process.ts')).endIfMountIsDead(1);
  return task;
}
