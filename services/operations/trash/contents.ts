// The trash as a whole: how much it holds, and what emptying it takes.
import type { Place } from '../../devices/device.ts';
import { traitsOf } from '../../devices/traits.ts';
import { removeRecords, staleRecords } from '../../devices/trash/records.ts';
import type { Trash } from '../../devices/trash/trash.ts';
import { existingTrashes, trashesFor } from '../../devices/trash/trash-folders.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { openUsage } from '../usage/usage.ts';

/** The bytes that a file or a folder takes on the disk. */
export async function spaceTakenBy(
  workspace: Workspace,
  place: Place,
  signal?: AbortSignal,
): Promise<number> {
  const { kind, size, allocated = size } = await place.device.stat(place.path);
  if (kind !== 'folder') return allocated;
  const usage = await openUsage(workspace, place);
  try {
    await usage.scan({ signal, checkpoint: async () => signal?.throwIfAborted(), progress: { files: 0 } });
    return usage.at(place.path)?.allocated ?? 0;
  } finally {
    usage.close();
  }
}

/** The bytes that the user's trashes take on the file system of `folder`. */
export async function trashSizeAt(
  workspace: Workspace,
  folder: Place,
  signal?: AbortSignal,
): Promise<number> {
  const { disk } = workspace;
  if (folder.device !== disk) return 0;
  let total = 0;
  for (const { path } of await existingTrashes(
    disk,
    await trashesFor(disk, (await traitsOf(folder)).mount),
  )) {
    const files = { device: disk, path: `${path}/files` };
    if ((await disk.list(files.path)).length > 0) total += await spaceTakenBy(workspace, files, signal);
  }
  return total;
}

/** What a wipe must take to empty the trash. With `beforeMs`, what has no known date stays. */
export async function placesToEmpty({ disk }: Workspace, trash: Trash, beforeMs?: number): Promise<Place[]> {
  return (await trash.entries())
    .filter(({ trashedMs = Infinity }) => beforeMs === undefined || trashedMs < beforeMs)
    .map(({ path }) => ({ device: disk, path }));
}

/** Wipes the records that a crash, or another program, has left without their files. */
export async function wipeStaleRecords({ disk }: Workspace, trash: Trash): Promise<void> {
  for (const folder of trash.folders())
    await removeRecords(disk, folder, await staleRecords(disk, folder), 'simple');
}
