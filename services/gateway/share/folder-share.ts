import { posix } from 'node:path';
import type { Place } from '../../devices/device.ts';
import { nameOf } from '../../devices/place.ts';
import { notShared } from '../http/reply.ts';
import type { Share } from './share.ts';
import type { Tree } from './tree.ts';

export function shareFolder(root: Place, tree: Tree): Share {
  const title = nameOf(root) || posix.basename(root.device.handle) || '/';
  const share: Share = {
    title,
    open: (trail) => tree.descend(root, trail, trail),
    list: (folder) => tree.list(folder, share.open),
    ancestors: (trail) =>
      trail.map((_, depth) => ({ name: trail[depth - 1] ?? title, trail: trail.slice(0, depth) })),
    remote: () => undefined,
    needs: (device) => device === root.device,
  };
  return share;
}

/** Looks like a folder that holds only this file, under the name by which the user knows it. */
export function shareFile(file: Place, name: string, tree: Tree): Share {
  return {
    ...shareFolder(file, tree),
    title: name,
    async open(trail) {
      if (trail.length > 1 || (trail[0] ?? name) !== name) throw notShared();
      const shared = await tree.descend(file, [], trail);
      if (shared.kind !== 'file') throw notShared();
      return trail.length === 0 ? { ...shared, kind: 'folder' } : shared;
    },
    list: async () => [{ name, kind: 'file', trail: [name] }],
  };
}
