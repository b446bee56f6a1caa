import { refusal } from '../../base/errors/failure.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { guardOpenContainers, refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import type { Workspace } from '../../devices/workspace.ts';

/** What the user is to confirm. Throws if the file cannot be emptied. */
export async function inspectForEmptying(workspace: Workspace, place: Place): Promise<Stat> {
  refuseIfReadOnly(workspace, place);
  const stat = await place.device.stat(place.path);
  if (stat.kind !== 'file') throw refusal('Only a regular file can be emptied.', locationOf(place));
  await (await guardOpenContainers(workspace))(place);
  return stat;
}

/** Keeps the file itself, so a process that writes to it carries on, and the space comes back at once. */
export async function emptyFile(workspace: Workspace, place: Place, confirmed: Stat): Promise<void> {
  const { device, path } = place;
  const { mode, uid, gid } = await inspectForEmptying(workspace, place);
  if (device.truncate) await device.truncate(path, confirmed.identity);
  else {
    await device.write(path, contentOf(), { overwrite: true, attributes: { mode, uid, gid } });
    await device.flush([path]);
  }
  workspace.changes.announce({ title: `Empty ${locationOf(place)}` }, [{ kind: 'written', place }]);
}
