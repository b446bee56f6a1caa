import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import { checkName, joinPath } from '../../base/files/paths.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { devicesWithin, type Workspace } from '../../devices/workspace.ts';

/** Gives a file or folder a new name in its own folder. It never replaces another. */
export async function renameEntry(workspace: Workspace, from: Place, name: string): Promise<void> {
  checkName(name);
  const { device } = from;
  const to = { device, path: joinPath(posix.dirname(from.path), name) };
  if (to.path === from.path) return;
  const [open] = devicesWithin(workspace, from);
  if (open) throw refusal(`This ${open.label} is open. Close it first, in the device list.`, open.handle);
  await device.rename(from.path, to.path);
  await device.flush([to.path]);
  workspace.changes.announce({ title: `Rename ${locationOf(from)}` }, [{ kind: 'renamed', from, to }]);
}
