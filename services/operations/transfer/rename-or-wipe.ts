import { posix } from 'node:path';
import type { Place } from '../../devices/device.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { TransferRequest } from './request.ts';
import { entriesOf } from './sources.ts';

/** Where the sources really lie, without asking to unlock anything. */
export function onOpenDevices(workspace: Workspace, sources: readonly Place[]): Place[] {
  return sources.flatMap((source) => {
    const reference = source.device.references?.at(source.path);
    const device = reference && workspace.find(reference.handle);
    if (!reference) return [source];
    return device ? [{ device, path: reference.path }] : [];
  });
}

/** One source from each folder, which is enough to learn the traits of all. */
export function sampleSources(workspace: Workspace, sources: readonly Place[]): Place[] {
  const real = onOpenDevices(workspace, sources.flatMap(entriesOf));
  return [...new Map(real.map((place) => [place.device.handle + posix.dirname(place.path), place])).values()];
}

/** Tells the file system of the folder at a place, or of the nearest one above it. */
async function fileSystemAt(place: Place): Promise<string> {
  const { device, path } = place;
  const stat = await device.stat(path, { follow: true }).catch(() => undefined);
  if (stat?.kind !== 'folder' && path !== '/') return fileSystemAt({ device, path: posix.dirname(path) });
  return `${stat?.fileSystem}:${(await traitsOf(place)).mount}`;
}

/** Gives the test of whether a rename can take an entry to `target`, as far as can be told beforehand. */
export async function createRenameTest(target: Place): Promise<(source: Place) => Promise<boolean>> {
  const { device } = target;
  const home = await fileSystemAt(target);
  const known = new Map<string, boolean>();
  return async (source) => {
    if (source.device !== device) return false;
    const path = posix.dirname(source.path);
    if (!known.has(path)) known.set(path, (await fileSystemAt({ device, path })) === home);
    return known.get(path) === true;
  };
}

/** Whether a request is a move that must copy and wipe, as far as can be told beforehand. */
export async function wipesSources(
  workspace: Workspace,
  { move, sources, target }: TransferRequest,
): Promise<boolean> {
  if (!move || target.device.references) return false;
  const real = onOpenDevices(workspace, sources);
  if (real.length < sources.length) return true;
  const mayRename = await createRenameTest(target);
  for (const source of real) if (source.path.startsWith('/') && !(await mayRename(source))) return true;
  return false;
}
