import { posix } from 'node:path';
import { Failure, refusal } from '../errors/failure.ts';
import { encodeName } from '../text/names.ts';
import type { Device, Entry, Place } from './device.ts';

export const MAX_NAME_BYTES = 255;

export function joinPath(folder: string, name: string): string {
  return folder === '/' ? `/${name}` : `${folder}/${name}`;
}

/** For an entry that exists only while Purser works. */
export function temporaryName(): string {
  return `.purser-${Math.random().toString(36).slice(2)}.part`;
}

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

/** By spelling alone. A path lies within itself. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder === '/' ? '/' : `${folder}/`);
}

/** True for a vault and for whatever is opened from inside one. */
export function isConfidential(device: Device): boolean {
  return device.confidential === true || (device.container ? isConfidential(device.container.device) : false);
}

/** Throws unless `name` can be one entry of a folder on every device. */
export function checkName(name: string): void {
  if (name === '' || name === '.' || name === '..' || /[/\0]/.test(name)) {
    throw refusal(`"${name}" cannot be a name: it is empty, "." or "..", or has a slash in it.`);
  }
  if (encodeName(name).length > MAX_NAME_BYTES) throw new Failure('ENAMETOOLONG', name);
}
