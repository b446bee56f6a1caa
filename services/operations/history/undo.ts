import { posix } from 'node:path';
import { refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Change } from '../../devices/changes.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import { guardOpenContainers } from '../../devices/refuse-unchangeable.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { renameAll } from '../rename/rename-job.ts';
import type { History, HistoryEntry } from './history.ts';
import { stampOf } from './stamp.ts';

/** Takes back renames, moves within a file system and new folders. Checks everything before it begins. */
export function undoJob(workspace: Workspace, history: History, entry: HistoryEntry): Job {
  const operation = history.beginUndo(entry);
  const announce = (change: Change) => workspace.changes.announce(operation, [change]);
  return {
    title: operation.title,
    changesFiles: true,
    uses: [...entry.devices],
    places: Array.from(entry.stamps.values(), ({ place }) => place),
    async run(control) {
      await refuseIfChanged(workspace, entry, control);
      const backwards = entry.changes.toReversed();
      for (const change of backwards) {
        if (change.kind !== 'moved') continue;
        const { mode, uid, gid } = await change.to.device.stat(change.to.path);
        await change.from.device.makeFolder(change.from.path, { mode });
        await change.from.device.setAttributes(change.from.path, { uid, gid }).catch(() => {});
        announce({ kind: 'written', place: change.from });
      }
      const steps = backwards.flatMap((change) =>
        change.kind === 'renamed' ? { from: change.to, to: change.from } : [],
      );
      if (!(await renameAll(workspace, operation, steps, control))) return;
      history.forget(entry);
      for (const change of backwards) {
        if (change.kind !== 'made-folder') continue;
        const { place } = change;
        if ((await place.device.stat(place.path)).kind !== 'folder') throw changed(locationOf(place));
        await place.device.destroy(place.path, { mode: 'unlink' });
        await place.device.flush([place.path]);
        announce({ kind: 'wiped', place, mode: 'unlink' });
      }
    },
  };
}

const changed = (location: string) => refusal('This has changed since, so nothing was undone.', location);

async function refuseIfChanged(
  workspace: Workspace,
  entry: HistoryEntry,
  control: JobControl,
): Promise<void> {
  await entry.stamped;
  if (entry.obstacle) throw refusal(entry.obstacle);
  const refuseIfOpen = await guardOpenContainers(workspace);
  for (const { place, stamp } of entry.stamps.values()) {
    await control.checkpoint();
    if ((await stampOf(place)) !== stamp) throw changed(locationOf(place));
    if (stamp) await refuseIfOpen(place);
  }
  for (const change of entry.changes) {
    if (change.kind !== 'renamed') continue;
    const { device } = change.from;
    const path = posix.dirname(change.from.path);
    const comesBack = hasAbove(entry, device.handle, path);
    if (!comesBack && !(await unlessMissing(device.stat(path)))) throw changed(locationOf({ device, path }));
  }
}

/** Whether the entry itself took away this folder, or one above it. */
function hasAbove({ stamps }: HistoryEntry, handle: string, folder: string): boolean {
  for (let path = folder; path !== '/'; path = posix.dirname(path)) {
    if (stamps.has(`${handle}\0${path}`)) return true;
  }
  return false;
}
