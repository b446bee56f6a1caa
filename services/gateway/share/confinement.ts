import { posix } from 'node:path';
import { isWithin, joinPath } from '../../base/files/paths.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import { foldersFirst, sortInTurns } from '../../base/sorting/sort.ts';
import type { Place } from '../../devices/device.ts';
import { notShared } from '../http/reply.ts';
import type { Segments } from '../http/urls.ts';
import type { OpenEntry, ShareEntry } from './share.ts';

export interface Confinement {
  /** Whether sharing `root` shares `path`. Neither holds a symlink. */
  holds(root: string, path: string): boolean;
  /** What `names` lead to from `root`, which holds no symlink. `segments` are its address in the share. */
  descend(root: Place, names: Segments, segments: Segments): Promise<OpenEntry>;
  /** Folders first, then in natural order. `open` says where a link leads, if anywhere. */
  list(folder: OpenEntry, open: (segments: Segments) => Promise<OpenEntry>): Promise<ShareEntry[]>;
}

/** The rules for what lies under a shared folder. */
export function createConfinement(showHidden: boolean): Confinement {
  const isShown = (name: string) => showHidden || !name.startsWith('.');
  const holds = (root: string, path: string) =>
    isWithin(path, root) && posix.relative(root, path).split('/').every(isShown);

  return {
    holds,

    async descend(root, names, segments) {
      if (!names.every(isShown)) throw notShared();
      const place = await resolveLinks(root, names).catch(() => undefined);
      if (!place || !holds(root.path, place.path)) throw notShared();
      const stat = await place.device.stat(place.path);
      if (stat.kind !== 'file' && stat.kind !== 'folder') throw notShared();
      return { name: segments.at(-1) ?? '', kind: stat.kind, segments, place, stat };
    },

    async list(folder, open) {
      const items: ShareEntry[] = [];
      for await (const entries of inSlices(await folder.place.device.list(folder.place.path))) {
        for (const { name, kind: listed } of entries.filter((entry) => isShown(entry.name))) {
          const segments = [...folder.segments, name];
          const kind = listed === 'link' ? (await open(segments).catch(() => undefined))?.kind : listed;
          if (kind === 'file' || kind === 'folder') items.push({ name, kind, segments });
        }
      }
      return sortInTurns(items, foldersFirst);
    },
  };
}

/** A device that cannot say where its links lead has none followed. */
export async function resolveLinks({ device, path: start }: Place, names: Segments = []): Promise<Place> {
  if (device.realPath) return { device, path: await device.realPath(names.reduce(joinPath, start)) };
  let path = start;
  for (const name of names) {
    if ((await device.stat(path)).kind !== 'folder') throw notShared();
    path = joinPath(path, name);
  }
  return { device, path };
}
