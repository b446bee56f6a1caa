import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { notShared } from '../http/reply.ts';
import { type Confinement, createConfinement, resolveLinks } from './confinement.ts';
import { shareSet } from './set-share.ts';
import type { Share } from './share.ts';
import { askForPasswordNow } from './unlock.ts';

/** The place that the user named may itself be a symlink. Where it leads now is what is shared. */
export async function openShare(workspace: Workspace, named: Place, showHidden: boolean): Promise<Share> {
  const confinement = createConfinement(showHidden);
  const target = await workspace.target(named);
  const { device } = target;
  if (device.references) return shareSet(workspace, device, device.references, confinement);
  const real = await resolveLinks(target);
  await askForPasswordNow(real);
  const { kind } = await device.stat(real.path);
  if (kind === 'folder') return shareFolder(real, confinement);
  if (kind === 'file') return shareFile(real, nameOf(named), confinement);
  throw refusal('Only a folder, a file or a result set can be shared.', locationOf(named));
}

function shareFolder(root: Place, confinement: Confinement): Share {
  const title = nameOf(root) || posix.basename(root.device.handle) || '/';
  const share: Share = {
    title,
    open: (segments) => confinement.descend(root, segments, segments),
    list: (folder) => confinement.list(folder, share.open),
    ancestors: (segments) =>
      segments.map((_, depth) => ({
        name: segments[depth - 1] ?? title,
        segments: segments.slice(0, depth),
      })),
    remote: () => undefined,
    needs: (device) => device === root.device,
  };
  return share;
}

/** Looks like a folder that holds only this file, under the name by which the user knows it. */
function shareFile(file: Place, name: string, confinement: Confinement): Share {
  return {
    ...shareFolder(file, confinement),
    title: name,
    async open(segments) {
      if (segments.length > 1 || (segments[0] ?? name) !== name) throw notShared();
      const shared = await confinement.descend(file, [], segments);
      if (shared.kind !== 'file') throw notShared();
      return segments.length === 0 ? { ...shared, kind: 'folder' } : shared;
    },
    list: async () => [{ name, kind: 'file', segments: [name] }],
  };
}
