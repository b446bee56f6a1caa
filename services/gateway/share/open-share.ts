import { refusal } from '../../base/errors/failure.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { shareFile, shareFolder } from './folder-share.ts';
import { shareSet } from './set-share.ts';
import type { Share } from './share.ts';
import { createTree, resolveLinks } from './tree.ts';

/** The place that the user named may itself be a symlink. Where it leads now is what is shared. */
export async function openShare(workspace: Workspace, named: Place, showHidden: boolean): Promise<Share> {
  const tree = createTree(showHidden);
  const target = await workspace.target(named);
  const { device } = target;
  if (device.references) return shareSet(workspace, device, device.references, tree);
  const real = await resolveLinks(target);
  const { kind } = await device.stat(real.path);
  if (kind === 'folder') return shareFolder(real, tree);
  if (kind === 'file') return shareFile(real, nameOf(named), tree);
  throw refusal('Only a folder, a file or a result set can be shared.', locationOf(named));
}
