import type { Answers } from '../../base/jobs/control.ts';
import type { Device } from '../device.ts';
import type { Job } from './job.ts';
import { createTask, hasEnded, type Task } from './task.ts';

export interface Queue {
  /** Oldest first, the last ended ones included. */
  tasks(): readonly Task[];
  add(job: Job): Task;
  isUsing(device: Device): boolean;
  /** Resolves when every task has ended. */
  drained(): Promise<void>;
}

const ENDED_TASKS_KEPT = 50;

export function createQueue(answers: Answers, onChange: () => void): Queue {
  let tasks: readonly Task[] = [];
  const unfinished = () => tasks.filter((task) => !hasEnded(task));

  function advance(): void {
    unfinished()
      .find((task) => task.job.changesFiles)
      ?.start();
    onChange();
  }

  return {
    tasks: () => tasks,
    isUsing: (device) => unfinished().some((task) => task.job.uses.includes(device)),
    add(job) {
      const task = createTask(job, answers, advance);
      task.prepare(unfinished().map((ahead) => ahead.job));
      const forgotten = new Set(tasks.filter(hasEnded).slice(0, -ENDED_TASKS_KEPT));
      tasks = [...tasks.filter((old) => !forgotten.has(old)), task];
      if (!job.changesFiles) task.start();
      advance();
      return task;
    },
    async drained() {
      while (unfinished().length > 0) await Promise.all(unfinished().map((task) => task.ended));
    },
  };
}
