import { posix } from 'node:path';
import { Failure, refusal, unlessMissing } from '../base/errors/failure.ts';
import { workingFolder } from '../system/files/working-folder.ts';
import { containerTypeByName } from './containers.ts';
import type { Place } from './device.ts';
import { childOf, locationOf, parentOf } from './place.ts';
import { isOnServer, splitAddress } from './remote/address.ts';
import type { Workspace } from './workspace.ts';

export interface ResolveOptions {
  /** Where a relative location starts. The working folder by default. */
  readonly from?: Place;
  /** Makes a container that is entered but missing, where its type can be made: `new.zip/`. */
  readonly create?: boolean;
}

/**
 * Finds the place that a location names, opening each container file that is followed by a slash.
 * The last name need not exist, and a final symlink is not followed.
 */
export async function resolveLocation(
  workspace: Workspace,
  location: string,
  { from, create = false }: ResolveOptions = {},
): Promise<Place> {
  if (location === '') throw refusal('The location is empty. Name a file or a folder.');
  if (location.includes('\0')) throw refusal('A location cannot hold a NUL character.', location);
  if (isOnServer(location)) return resolveOnServer(workspace, location, create);
  const { disk } = workspace;
  let place = location.startsWith('/') ? { device: disk, path: '/' } : from;
  place ??= { device: disk, path: workingFolder() };
  const names = location.split('/');
  for (const [index, name] of names.entries()) {
    if (name === '' || name === '.') continue;
    if (name === '..') {
      place = await realParentOf(place);
      continue;
    }
    place = childNamed(place, name);
    if (index < names.length - 1) place = await enter(workspace, place, name, create);
  }
  return place;
}

async function resolveOnServer(workspace: Workspace, location: string, create: boolean): Promise<Place> {
  const { address, path: typed } = splitAddress(location);
  const device = await workspace.connect(address);
  const path = /^\/~(\/|$)/.test(typed) ? `${await device.home?.()}${typed.slice(2)}` : typed;
  // One question in place of one for each name, where the path leads through folders alone.
  const cut = path.lastIndexOf('/');
  const folder = posix.resolve(path.slice(0, cut) || '/');
  const isPlain =
    !/\/\.\.(\/|$)/.test(path.slice(0, cut)) &&
    (await device.stat(folder, { follow: true }).catch(() => undefined))?.kind === 'folder';
  const from = { device, path: isPlain ? folder : '/' };
  return resolveLocation(workspace, `.${path.slice(isPlain ? cut : 0)}`, { from, create });
}

/** As for the kernel, `link/..` is the parent of the link's target. Anything else would name another file. */
async function realParentOf(place: Place): Promise<Place> {
  const { device, path } = place;
  const isLink = (await device.stat(path)).kind === 'link';
  const real = isLink && device.realPath ? { device, path: await device.realPath(path) } : place;
  return parentOf(real) ?? real;
}

function childNamed(folder: Place, name: string): Place {
  const { references } = folder.device;
  if (!references) return childOf(folder, { name });
  const [first, ...others] = references.all().filter((reference) => reference.name === name);
  const location = locationOf(folder) + name;
  if (!first) throw new Failure('ENOENT', location);
  if (others.some(({ handle, path }) => handle !== first.handle || path !== first.path)) {
    throw refusal('Several different entries have this name. Name the file by its own location.', location);
  }
  return childOf(folder, first);
}

async function enter(workspace: Workspace, named: Place, name: string, create: boolean): Promise<Place> {
  const place = await workspace.target(named);
  const alreadyOpen = workspace.find(locationOf(place));
  if (alreadyOpen) return { device: alreadyOpen, path: '/' };
  // Any other trouble shows when the place is used, and a looping link must stay nameable.
  const stat = await place.device.stat(place.path, { follow: true }).catch(() => undefined);
  if (stat?.kind === 'file') return { device: await workspace.open(place), path: '/' };
  const isNewContainer =
    create && !stat && containerTypeByName(name) && !(await unlessMissing(place.device.stat(place.path)));
  return isNewContainer ? { device: await workspace.create(place), path: '/' } : place;
}
