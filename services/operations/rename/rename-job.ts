import { posix } from 'node:path';
import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation, refusal } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Operation } from '../../devices/changes.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { PlannedRename } from './plan.ts';
import { type RenameStep, stepsOf } from './steps.ts';

/** Throws if any line of the plan has a problem. */
export function renameJob(workspace: Workspace, plan: readonly PlannedRename[]): Job {
  const faulty = plan.find(({ problem }) => problem !== undefined);
  if (faulty) throw refusal(`${faulty.problem} Nothing was renamed.`, faulty.to);
  const title = `Rename ${formatCount(plan.length, 'item')}`;
  const steps = stepsOf(plan);
  return {
    title,
    changesFiles: true,
    uses: [...new Set(steps.map(({ from }) => from.device))],
    places: steps.map(({ from }) => from),
    run: async (control) => void (await renameAll(workspace, { title }, steps, control)),
  };
}

/** All or nothing: after a failure or a cancel, the steps that were taken are taken back. */
export async function renameAll(
  workspace: Workspace,
  operation: Operation,
  steps: readonly RenameStep[],
  control: JobControl,
): Promise<boolean> {
  const done: RenameStep[] = [];
  control.progress.totalFiles = steps.length;
  try {
    for (const step of steps) {
      await control.checkpoint();
      await step.from.device.rename(step.from.path, step.to.path);
      control.progress.files = done.push(step);
    }
    return true;
  } catch (error) {
    const failed = steps[done.length];
    if (!isCancellation(error) && failed) control.fail(locationOf(failed.from), error);
    await takeBack(done, control);
    if (isCancellation(error)) throw error;
    return false;
  } finally {
    workspace.changes.announce(
      operation,
      done.map((step) => ({ kind: 'renamed', ...step })),
    );
    await flushFolders(steps);
  }
}

/** Leaves in `done` the steps that still stand. */
async function takeBack(done: RenameStep[], control: JobControl): Promise<void> {
  for (let step = done.at(-1); step; step = done.at(-1)) {
    try {
      await step.to.device.rename(step.to.path, step.from.path);
      done.pop();
    } catch (error) {
      const stuck = `It could not get its name back: ${causeOf(error)} ${formatCount(done.length, 'rename')} stand.`;
      return control.fail(locationOf(step.to), new Error(stuck));
    }
  }
  control.note('Nothing was renamed.');
}

async function flushFolders(steps: readonly RenameStep[]): Promise<void> {
  const places = steps.flatMap(({ from, to }) => [from, to]);
  for (const device of new Set(places.map((place) => place.device))) {
    const folders = places.filter((place) => place.device === device).map(({ path }) => posix.dirname(path));
    await device.flush([...new Set(folders)]);
  }
}
