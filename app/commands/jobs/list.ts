import { describeStatus, summarize } from '../../../services/devices/jobs/summary.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import type { App } from '../../app.ts';
import { type PickAction, pick } from '../../dialogs/pick.ts';
import { retry, showReport } from './report.ts';

function actionsFor(app: App): PickAction<Task>[] {
  function togglePause(task: Task): void {
    if (task.status === 'paused') task.resume();
    else if (task.status === 'running') task.pause();
    else app.notify('Only a running job can be paused.');
  }
  return [
    { key: 'p', label: 'Pause/resume', run: togglePause },
    {
      key: 'c',
      label: 'Cancel job',
      run: (task) => (hasEnded(task) ? app.notify('This job has ended.') : task.cancel()),
    },
    {
      key: 'r',
      label: 'Retry',
      run: (task) => retry(app, task) || app.notify('This job has nothing to retry.'),
    },
  ];
}

export async function showJobs(app: App): Promise<void> {
  // A job that the queue forgets stays listed, so that the cursor never slides onto another.
  const listed = new Set<Task>();
  const tasks = () => {
    for (const task of app.queue.tasks()) listed.add(task);
    return [...listed];
  };
  let chosen = tasks().find((task) => !hasEnded(task)) ?? tasks().at(-1);
  do {
    chosen = await pick(app, {
      title: 'Jobs',
      wide: true,
      filter: false,
      cursor: chosen && tasks().indexOf(chosen),
      items: () =>
        tasks().map((task) => ({
          value: task,
          label: task.job.title,
          detail: describeStatus(task),
          note: summarize(task),
        })),
      empty: 'No job has run yet.',
      action: 'Report',
      actions: actionsFor(app),
    });
    if (chosen) await showReport(app, chosen);
  } while (chosen);
}
