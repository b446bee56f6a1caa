import { summarize } from '../../../services/devices/jobs/summary.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import type { App } from '../../app.ts';
import { choose } from '../../dialogs/choose.ts';
import { mayClose } from '../browsing/devices.ts';
import type { Command } from '../command.ts';
import { isUneditedSearch } from '../search/running-searches.ts';

/** False if the user chose to stay, or if a job has a failure to show. */
async function waitForJobs(app: App): Promise<boolean> {
  const unfinished = () => app.queue.tasks().filter((task) => !hasEnded(task));
  const awaited = unfinished().filter(({ job }) => job.changesFiles);
  const describe = (task: Task) => [{ text: task.job.title, bold: true }, `  ${summarize(task)}`];
  const ended = new AbortController();
  void Promise.all(awaited.map((task) => task.ended)).then(() => ended.abort());
  for (const task of awaited) task.resume();

  while (!awaited.every(hasEnded)) {
    const stop = await choose(app, {
      title: 'Quitting when the jobs are done',
      text: () => unfinished().flatMap(describe),
      choices: [{ key: 'c', label: 'Cancel the jobs', value: true }],
      cancel: 'Stay',
      signal: ended.signal,
    });
    if (stop) for (const task of awaited.toReversed()) task.cancel();
    else if (!ended.signal.aborted) return false;
  }
  return awaited.every(({ problems }) => problems.length === 0);
}

export const quit: Command = {
  id: 'app.quit',
  title: 'Quit',
  label: 'Quit',
  menu: false,
  async run(app) {
    if (!(await waitForJobs(app))) return;
    for (const device of app.workspace.devices().toReversed())
      if (!isUneditedSearch(device) && !(await mayClose(app, device))) return;
    for (const task of app.queue.tasks()) if (!task.job.changesFiles) task.cancel();
    await app.exit();
  },
};
