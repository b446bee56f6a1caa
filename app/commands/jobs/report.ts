import type { Paragraph } from '../../../components/dialog-props.ts';
import { formatNumber } from '../../../services/base/text/quantities.ts';
import type { Job } from '../../../services/devices/jobs/job.ts';
import { describeStatus, summarize } from '../../../services/devices/jobs/summary.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { shortLocation } from '../../panes/pane-props.ts';

const MOST_LISTED = 1000;
const retried = new WeakSet<Task>();

function retryOf(task: Task): Job | undefined {
  return hasEnded(task) && !retried.has(task) ? task.job.retry?.() : undefined;
}

/** False where there is nothing to try again. */
export function retry(app: App, task: Task): boolean {
  const job = retryOf(task);
  if (!job) return false;
  retried.add(task);
  app.start(job);
  return true;
}

function reportOf(task: Task): Paragraph[] {
  const { problems, notes } = task;
  const unlisted = Math.max(0, problems.length - MOST_LISTED) + Math.max(0, notes.length - MOST_LISTED);
  return [
    { text: task.job.title, bold: true },
    `${describeStatus(task)}  ${summarize(task)}`,
    ...(problems.length + notes.length > 0 ? [''] : []),
    ...notes.slice(0, MOST_LISTED),
    ...problems
      .slice(0, MOST_LISTED)
      .flatMap(({ location, cause }) => [{ text: shortLocation(location), bold: true }, cause]),
    ...(unlisted > 0 ? [`and ${formatNumber(unlisted)} more`] : []),
  ];
}

export async function showReport(app: App, task: Task): Promise<void> {
  const again = retryOf(task) ? [{ key: 'r', label: 'Retry what failed', value: true }] : [];
  const isRetried = await choose(app, {
    title: 'Report',
    wide: true,
    danger: task.problems.length > 0,
    text: () => reportOf(task),
    choices: [{ key: 'enter', label: 'Close', value: false }, ...again],
    cancel: '',
  });
  if (isRetried) retry(app, task);
}
