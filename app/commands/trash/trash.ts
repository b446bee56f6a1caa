import { setTimeout as delay } from 'node:timers/promises';
import { refusal } from '../../../services/base/errors/failure.ts';
import { formatCount } from '../../../services/base/text/quantities.ts';
import type { Job } from '../../../services/devices/jobs/job.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import { nameOf } from '../../../services/devices/place.ts';
import { trashFollowerOf } from '../../../services/devices/trash/follow-changes.ts';
import { openTrash, type TrashReference } from '../../../services/devices/trash/trash.ts';
import { placesToEmpty, wipeStaleRecords } from '../../../services/operations/trash/contents.ts';
import { trashJob } from '../../../services/operations/trash/move-to-trash.ts';
import { restoreJob } from '../../../services/operations/trash/restore.ts';
import { placesInUse } from '../../../services/operations/wipe/in-use.ts';
import type { App } from '../../app.ts';
import { confirm } from '../../dialogs/choose.ts';
import { clearMarks } from '../../state/marks.ts';

const QUIET_MS = 1000;

/** Renames need not wait for a long copy, unless that works with the same files. */
async function runAtOnce(app: App, job: Job, onDone: (task: Task) => string): Promise<void> {
  const { workspace } = app;
  const ahead = app.queue
    .tasks()
    .flatMap((task) => (hasEnded(task) || !task.job.changesFiles ? [] : task.job));
  const isInUse = await placesInUse(workspace, ahead);
  const targets = (job.places ?? []).map((place) => place.device.targetOf?.(place.path) ?? place);
  const waits = targets.some(isInUse);
  app.pane.update(clearMarks);
  const task = app.start({ ...job, changesFiles: waits || ahead.length === 0 }, { quiet: true });
  if (waits) app.notify('An earlier job still works with these files. This follows it.');
  const told = task.ended.then(async () => {
    await Promise.all(app.panes.map((pane) => pane.reload()));
    if (task.status === 'done') app.notify(onDone(task));
  });
  // The next key must find the cursor on the next entry.
  if (waits) told.catch(app.report);
  else app.perform(() => told);
}

/** A T may turn out to have begun a text, whose further keys have taken its notice away. */
async function remindAfterTyping(app: App, notice: string): Promise<void> {
  do await delay(QUIET_MS, undefined, { ref: false });
  while (app.answerGuard.mayBeTyping() && Date.now() - app.lastInputMs < QUIET_MS);
  if (app.answerGuard.seemsToBeTyping()) app.notify(notice);
}

export async function trashSelection(app: App): Promise<void> {
  const places = app.pane.selection().map(({ place }) => place);
  const what = places.length === 1 && places[0] ? nameOf(places[0]) : formatCount(places.length, 'item');
  // A T in a text that was meant for a shell must not make files disappear.
  const asks = app.answerGuard.seemsToBeTyping();
  if (asks) {
    const text = [`Move ${what} to the trash?`];
    if (!(await confirm(app, { title: 'Trash', text, action: 'Trash', danger: false }))) return;
  }
  const undo = app.keyLabel('history.undo');
  await runAtOnce(app, trashJob(app.workspace, places), () => {
    if (!asks) void remindAfterTyping(app, `${undo} undoes it. A key in what you typed trashed: ${what}`);
    return `${undo} undoes it; no space is freed. Trashed: ${what}`;
  });
}

export function showTrash(app: App): Promise<void> {
  return app.pane.go({ device: openTrash(app.workspace), path: '/' });
}

export function restoreSelection(app: App): Promise<void> {
  const job = restoreJob(
    app.workspace,
    app.pane.selection().map(({ entry }) => entry as TrashReference),
  );
  return runAtOnce(app, job, () => `Done: ${job.title}`);
}

export async function emptyTrash(app: App): Promise<void> {
  const { workspace } = app;
  const trash = openTrash(workspace);
  const places = await placesToEmpty(workspace, trash);
  if (places.length === 0) throw refusal('The trash is empty.');
  const { confirmAndStart, planInForeground } = await import('../wipe/wipe.ts');
  const task = await confirmAndStart(app, await planInForeground(app, places), 'Empty the trash');
  task?.ended.then(() => wipeStaleRecords(workspace, trash)).catch(app.report);
}

export const finishRecords = ({ workspace }: App) => trashFollowerOf(workspace).caughtUp();
