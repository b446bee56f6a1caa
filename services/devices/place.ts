import { posix } from 'node:path';
import type { Entry } from '../base/files/entry.ts';
import { joinPath } from '../base/files/paths.ts';
import type { Device, Place } from './device.ts';

export function childOf(folder: Place, entry: Pick<Entry, 'name' | 'id'>): Place {
  return { device: folder.device, path: joinPath(folder.path, entry.id ?? entry.name) };
}

/** The folder that holds `place`. Above a container's root lies the folder of its file. */
export function parentOf(place: Place): Place | undefined {
  if (place.path !== '/') return { device: place.device, path: posix.dirname(place.path) };
  return place.device.container && parentOf(place.device.container);
}

export function nameOf(place: Place): string {
  return place.device.references?.at(place.path)?.name ?? posix.basename(place.path || '/');
}

/** The absolute location, as a user would type it. For a reference, its target's. */
export function locationOf(place: Place): string {
  const reference = place.device.references?.at(place.path);
  return reference ? reference.handle + reference.path : place.device.handle + place.path;
}

export function isSamePlace(one: Place, other: Place): boolean {
  return one.device === other.device && one.path === other.path;
}

/** True for a vault and for whatever is opened from inside one. */
export function isConfidential(device: Device): boolean {
  return device.confidential === true || (device.container ? isConfidential(device.container.device) : false);
}
