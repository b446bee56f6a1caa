import { posix } from 'node:path';
import { Failure, unlessMissing } from '../base/errors/failure.ts';
import type { Attributes } from '../base/files/entry.ts';
import type { Place } from './device.ts';
import { locationOf } from './place.ts';

/** Makes a new folder and those missing above it, durably. Returns what it made, outermost first. */
export async function makeFolders(place: Place, attributes?: Attributes): Promise<Place[]> {
  const { device } = place;
  const missing = [place.path];
  if (await unlessMissing(device.stat(place.path))) throw new Failure('EEXIST', locationOf(place));
  let above = posix.dirname(place.path);
  for (; !(await unlessMissing(device.stat(above))); above = posix.dirname(above)) missing.unshift(above);
  for (const path of missing) await device.makeFolder(path, attributes);
  // Flushing would finish a new archive.
  if (!device.oneShot) await device.flush(missing);
  return missing.map((path) => ({ device, path }));
}
