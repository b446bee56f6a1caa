import { joinPath, upwardsFrom } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { collectParents } from './chosen.ts';
import { entriesOfSet } from './plan.ts';

/**
 * Tells whether one of the jobs may yet read or write at a place, or above or under it. Such a place keeps its
 * name until they are done: "copy this, then wipe it" must not lose the copy.
 */
export async function placesInUse(
  { disk }: Workspace,
  jobs: readonly Job[],
): Promise<(place: Place) => boolean> {
  const { folderOf } = collectParents();
  const unknown = new Set<Device>();
  const used = new Set<string>();
  const above = new Set<string>();

  async function add(place: Place): Promise<void> {
    const { device } = place;
    const folder = await folderOf(place).catch(() => undefined);
    // A job may work at a symlink or through it.
    const through = await device.realPath?.(place.path).catch(() => undefined);
    for (const path of [folder && joinPath(folder.path, nameOf(place)), through]) {
      if (path === undefined) continue;
      used.add(device.handle + path);
      for (const at of upwardsFrom(path)) above.add(device.handle + at);
    }
  }

  for (const job of jobs.filter(({ changesFiles }) => changesFiles)) {
    if (!job.places) for (const device of job.uses) unknown.add(device);
    for (const place of (job.places ?? []).flatMap(entriesOfSet)) {
      const reference = place.device.references?.at(place.path);
      if (!reference) await add(place);
      else if (reference.handle === '') await add({ device: disk, path: reference.path });
    }
  }
  return (place) =>
    unknown.has(place.device) ||
    above.has(locationOf(place)) ||
    [...upwardsFrom(place.path)].some((path) => used.has(place.device.handle + path));
}
