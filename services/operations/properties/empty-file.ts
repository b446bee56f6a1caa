import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { refusal } from '../../base/errors/failure.ts';
import { contentOf } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { guardOpenContainers, refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { exactStatsOf } from '../../system/files/exact-stats.ts';

const WRITE_FLAGS = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY;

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
  if (device.hostPath) await truncateIfSame(device.hostPath(path), confirmed.identity, constants.O_NOFOLLOW);
  else {
    await device.write(path, contentOf(), { overwrite: true, attributes: { mode, uid, gid } });
    await device.flush([path]);
  }
  workspace.changes.announce({ title: `Empty ${locationOf(place)}` }, [{ kind: 'written', place }]);
}

export async function truncateIfSame(
  hostPath: string,
  identity: string | undefined,
  flags = 0,
): Promise<void> {
  const file = await open(toDiskPath(hostPath), WRITE_FLAGS | flags);
  try {
    const stats = await exactStatsOf(file);
    if (!stats.isFile() || stats.identity !== identity) {
      throw refusal('Another file has taken its place, so nothing was emptied. Look again.', hostPath);
    }
    await file.truncate();
  } finally {
    await file.close();
  }
}
