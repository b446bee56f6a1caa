import { unlessMissing } from '../../base/errors/failure.ts';
import type { Device, Place } from '../../devices/device.ts';
import { isConfidential } from '../../devices/place.ts';
import { isRemote, type Reference, type References } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { notShared } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import { type Confinement, resolveLinks } from './confinement.ts';
import { createRealFolders } from './real-folders.ts';
import type { Share, ShareEntry } from './share.ts';
import { askForPasswordNow } from './unlock.ts';

/**
 * Follows the set as it is edited. An entry's path segments are its id and then its name, so that URLs survive
 * reordering and still end as a player expects.
 */
export async function shareSet(
  workspace: Workspace,
  set: Device,
  references: References,
  confinement: Confinement,
) {
  const devices = await openDevices(workspace, references.all());
  const realFolders = createRealFolders();
  const pathsOn = (handle: string) =>
    references
      .all()
      .filter((reference) => reference.handle === handle && !isRemote(reference))
      .map(({ path }) => path);
  for (const [handle, device] of devices) {
    const paths = pathsOn(handle);
    await realFolders.note(device, paths);
    if (paths[0]) await askForPasswordNow({ device, path: paths[0] });
  }

  function referenceAt([id, name]: Segments): Reference | undefined {
    const reference = references.at(`/${id}`);
    return reference && segmentOf(reference) === name ? reference : undefined;
  }

  /** A request never opens a device: a visitor must not make a password prompt appear. */
  async function placeOf({ handle, path }: Reference): Promise<Place> {
    const device = [workspace.find(handle), devices.get(handle)].find(
      (candidate) => candidate && workspace.find(candidate.handle) === candidate,
    );
    if (!device) throw notShared();
    devices.set(handle, device);
    await realFolders.note(device, [path]);
    const real = await resolveLinks({ device, path });
    if (real.path === realFolders.of(device, path)) return real;
    // A search may have picked up a link to anywhere, so a link counts only if its target is listed too.
    if (pathsOn(handle).some((other) => confinement.holds(realFolders.of(device, other), real.path)))
      return real;
    throw notShared();
  }

  const share: Share = {
    title: references.title,
    async open(segments) {
      if (segments.length === 0) {
        return {
          name: '',
          kind: 'folder',
          segments,
          place: { device: set, path: '/' },
          stat: await set.stat('/'),
        };
      }
      const reference = referenceAt(segments);
      if (!reference || isRemote(reference)) throw notShared();
      const entry = await confinement.descend(await placeOf(reference), segments.slice(2), segments);
      return segments.length === 2 ? { ...entry, track: reference.track } : entry;
    },
    list: async (folder) =>
      folder.segments.length === 0 ? references.all().map(itemOf) : confinement.list(folder, share.open),
    ancestors: (segments) =>
      segments
        .map((_, depth) => ({ name: segments[depth - 1] ?? share.title, segments: segments.slice(0, depth) }))
        .filter((_, depth) => depth !== 1),
    remote(segments) {
      const reference = segments.length === 2 ? referenceAt(segments) : undefined;
      return reference?.path && isRemote(reference) ? itemOf(reference) : undefined;
    },
    needs: (device) => device === set || (isConfidential(device) && [...devices.values()].includes(device)),
  };
  return share;
}

/** A remote track's name comes from a playlist, and may be anything. */
function segmentOf({ name }: Reference): string {
  return name.replace(/^\.{0,2}$|[/\0]/g, '_');
}

function itemOf(reference: Reference): ShareEntry {
  const { id, name, kind, track, path } = reference;
  const remote = isRemote(reference) ? path : undefined;
  return { name, kind, track, remote, segments: [id, segmentOf(reference)] };
}

/** Asks for passwords now. A container that is gone only makes its entries missing. */
async function openDevices(workspace: Workspace, all: readonly Reference[]): Promise<Map<string, Device>> {
  const devices = new Map<string, Device>();
  for (const handle of new Set(all.map((reference) => reference.handle))) {
    const root = await unlessMissing(workspace.reach({ handle, path: '/' }));
    if (root) devices.set(handle, root.device);
    else workspace.warn(`${handle} is missing, so its entries are not served.`);
  }
  return devices;
}
