import { type Answers, UNATTENDED } from '../services/base/jobs/control.ts';
import { formatNumber } from '../services/base/text/quantities.ts';
import { createQueue, type Queue } from '../services/devices/jobs/queue.ts';
import { hasEnded, type Task } from '../services/devices/jobs/task.ts';
import type { App } from './app.ts';

export interface Jobs {
  readonly queue: Queue;
  readonly start: App['start'];
  /** From now on, whatever needs an answer is skipped: also what is being asked. */
  leaveUnattended(): void;
}

const PROGRESS_INTERVAL_MS = 250;

function outcomeOf({ status, job, progress: { skipped } }: Task): string {
  const leftOut = skipped ? ` (${formatNumber(skipped)} skipped)` : '';
  return `${status === 'done' ? 'Done' : 'Cancelled'}: ${job.title}${leftOut}`;
}

/** The queue as the commander runs it: with progress on screen, questions and reports. */
export function createJobs(getApp: () => App): Jobs {
  let attended = true;
  let ticker: NodeJS.Timeout | undefined;

  async function ask<T>(question: (answers: Answers) => Promise<T>): Promise<T> {
    const app = getApp();
    const person = attended ? app.features.find((feature) => feature.answers)?.answers?.(app) : undefined;
    const answer = await question(person ?? UNATTENDED);
    // A dialog that was closed by a hang-up has not been answered.
    return attended ? answer : question(UNATTENDED);
  }

  const answers: Answers = {
    conflict: (...args) => ask((who) => who.conflict(...args)),
    problem: (...args) => ask((who) => who.problem(...args)),
  };

  const queue = createQueue(answers, () => {
    const { redraw } = getApp();
    clearInterval(ticker);
    if (!queue.tasks().every(hasEnded)) ticker = setInterval(redraw, PROGRESS_INTERVAL_MS);
    redraw();
  });

  async function announceEnd(task: Task, quiet: boolean): Promise<void> {
    const app = getApp();
    if (task.job.changesFiles) for (const pane of app.panes) pane.refresh('names');
    const reporter = app.features.find((feature) => feature.reportTask);
    if (reporter && task.problems.length + task.notes.length > 0) await reporter.reportTask?.(app, task);
    else if (task.problems[0]) app.report(new Error(task.problems[0].cause), task.problems[0].location);
    else if (!quiet) app.notify(outcomeOf(task));
  }

  return {
    queue,
    start(job, { quiet = false } = {}) {
      const task = queue.add(job);
      task.ended.then(() => announceEnd(task, quiet)).catch(getApp().report);
      return task;
    },
    leaveUnattended() {
      attended = false;
      getApp().dialogs.abandon();
      for (const task of queue.tasks()) task.resume();
    },
  };
}
