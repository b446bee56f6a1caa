import { unlessMissing } from '../../base/errors/failure.ts';
import type { Device, Place } from '../../devices/device.ts';
import { isConfidential } from '../../devices/place.ts';
import { isRemote, type Reference, type References } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { notShared } from '../http/reply.ts';
import type { Trail } from '../http/urls.ts';
import { createAnchors } from './anchors.ts';
import type { Item, Share } from './share.ts';
import { resolveLinks, type Tree } from './tree.ts';

/**
 * Follows the set as it is edited. An entry's trail is its id and then its name, so that URLs survive
 * reordering and still end as a player expects.
 */
export async function shareSet(workspace: Workspace, set: Device, references: References, tree: Tree) {
  const devices = await openDevices(workspace, references.all());
  const anchors = createAnchors();
  const pathsOn = (handle: string) =>
    references
      .all()
      .filter((reference) => reference.handle === handle && !isRemote(reference))
      .map(({ path }) => path);
  for (const [handle, device] of devices) await anchors.note(device, pathsOn(handle));

  function referenceAt([id, name]: Trail): Reference | undefined {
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
    await anchors.note(device, [path]);
    const real = await resolveLinks({ device, path });
    if (real.path === anchors.of(device, path)) return real;
    // A search may have picked up a link to anywhere, so a link counts only if its target is listed too.
    if (pathsOn(handle).some((other) => tree.holds(anchors.of(device, other), real.path))) return real;
    throw notShared();
  }

  const share: Share = {
    title: references.title,
    async open(trail) {
      if (trail.length === 0) {
        return {
          name: '',
          kind: 'folder',
          trail,
          place: { device: set, path: '/' },
          stat: await set.stat('/'),
        };
      }
      const reference = referenceAt(trail);
      if (!reference || isRemote(reference)) throw notShared();
      return tree.descend(await placeOf(reference), trail.slice(2), trail);
    },
    list: async (folder) =>
      folder.trail.length === 0 ? references.all().map(itemOf) : tree.list(folder, share.open),
    ancestors: (trail) =>
      trail
        .map((_, depth) => ({ name: trail[depth - 1] ?? share.title, trail: trail.slice(0, depth) }))
        .filter((_, depth) => depth !== 1),
    remote(trail) {
      const reference = trail.length === 2 ? referenceAt(trail) : undefined;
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

function itemOf(reference: Reference): Item {
  const { id, name, kind, track, path } = reference;
  const remote = isRemote(reference) ? path : undefined;
  return { name, kind, track, remote, trail: [id, segmentOf(reference)] };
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
