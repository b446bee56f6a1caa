import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { checkName } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { decide, freeTwinPath, kindObstacle } from './conflicts.ts';
import { checkTarget } from './destination.ts';
import { digesting, digestOf } from './digest.ts';
import { countingIn, metered } from './single-files.ts';
import { writingTo } from './transfer-job.ts';
import { mismatch, reopened } from './verify.ts';

export interface InputRequest {
  /** Called once, when the target is ready for it. */
  open(signal: AbortSignal): Content;
  readonly target: Place;
  readonly verify?: boolean;
}

const SOURCE = 'standard input';

/** Streams content of unknown length into one file. It cannot be read again, so nothing is retried. */
export function inputJob(workspace: Workspace, request: InputRequest): Job {
  const { target, verify } = request;
  const { device } = target;
  const title = `Copy ${SOURCE} to ${locationOf(target)}`;

  async function store(control: JobControl): Promise<void> {
    checkTarget(workspace, { sources: [], target });
    const claim = await claimFile(target, control);
    if (!claim) return;
    const { path, overwrite } = claim;
    const { signal } = control;
    const content = metered(request.open(signal), countingIn(control));
    const checked = verify ? digesting(content) : undefined;
    await device.write(path, checked?.content ?? content, { overwrite, signal });
    await device.flush([path]);
    control.progress.files++;
    workspace.changes.announce({ title }, [{ kind: 'written', place: { device, path } }]);
    if (!checked) return;
    const copy = { device: await reopened(workspace, device), path };
    if (checked.digest() !== (await digestOf(copy.device.read(path, { signal, uncached: true }))))
      throw mismatch(locationOf(copy));
  }

  return {
    title,
    changesFiles: true,
    uses: [device],
    places: [target],
    run: (control) => writingTo(workspace, device, () => store(control)),
  };
}

async function claimFile(target: Place, control: JobControl) {
  const { device, path } = target;
  const location = locationOf(target);
  const existing = await unlessMissing(device.stat(path));
  if (existing?.kind === 'folder') {
    throw refusal('Standard input has no name. Give the name of the file to make in this folder.', location);
  }
  checkName(nameOf(target));
  if (!existing) return { path, overwrite: false };
  const stat = { kind: 'file', size: 0, mtimeMs: Date.now() } as const;
  const obstacle = kindObstacle(stat, existing);
  const conflict = { source: { location: SOURCE, stat }, target: { location, stat: existing }, obstacle };
  const decision = await decide(control, conflict, { device, path: posix.dirname(path) }, (error) =>
    control.fail(SOURCE, error),
  );
  if (decision === 'skip') return undefined;
  if (decision === 'overwrite') return { path, overwrite: true };
  return { path: await freeTwinPath(device, posix.dirname(path), nameOf(target)), overwrite: false };
}
