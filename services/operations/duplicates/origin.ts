import { statfs } from 'node:fs/promises';
import type { Stat } from '../../base/files/entry.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { listMounts, type Mount, mountOf } from '../../system/mounts/mounts.ts';

/** What is known of where a file lies. For one in an archive or a vault, the facts are that container's. */
export interface Origin {
  readonly stat: Stat;
  /** The path on the disk, in one case. */
  readonly folded: string;
  /** The location within the container. */
  readonly inner: string;
  /** Whether its mount may show files that lie elsewhere. */
  readonly isView: boolean;
  readonly mountType: string;
  /** The size of the file system that really holds it, where the mount tells that. */
  readonly blocks: number | undefined;
}

const OWN_FILES_WITHOUT_A_DEVICE = /^(tmpfs|ramfs|rootfs|zfs)$/;
/** What sshfs states where the server tells nothing. */
const MADE_UP_INODES = 1e9;

/** Gives undefined for a file that cannot be examined. It remembers the mounts, so it serves one job. */
export function createOriginFinder(): (file: Place) => Promise<Origin | undefined> {
  const mounts = new Map<number | undefined, Promise<Mount | undefined>>();
  const sizes = new Map<string, Promise<number | undefined>>();

  async function findMount({ device, path }: Place): Promise<Mount | undefined> {
    return mountOf((await device.realPath?.(path)) ?? path, await listMounts());
  }

  async function originOf(file: Place): Promise<Origin> {
    let outer = file;
    while (outer.device.container) outer = outer.device.container;
    const stat = await outer.device.stat(outer.path, { follow: true });
    const mount = await remember(mounts, stat.fileSystem, () => findMount(outer));
    const { type = '', source = '' } = mount ?? {};
    const hasDevice = source.startsWith('/dev/') && !/^fuse(\.|$)/.test(type);
    const isView = !hasDevice && !OWN_FILES_WITHOUT_A_DEVICE.test(type);
    // One sshfs mount can span several file systems of its server.
    const sized = isView ? outer.path.slice(0, outer.path.lastIndexOf('/')) : String(stat.fileSystem);
    const tellsSize = !isView || type === 'fuse.sshfs';
    return {
      stat,
      folded: foldedPath(outer),
      inner: locationOf(file).slice(locationOf(outer).length),
      isView,
      mountType: type,
      blocks: tellsSize ? await remember(sizes, sized, () => blocksAt(outer.path)) : undefined,
    };
  }

  return (file) => originOf(file).catch(() => undefined);
}

function remember<Key, Value>(known: Map<Key, Promise<Value>>, key: Key, find: () => Promise<Value>) {
  const value = known.get(key) ?? find().catch(() => undefined as Value);
  known.set(key, value);
  return value;
}

async function blocksAt(path: string): Promise<number | undefined> {
  const { blocks, files } = await statfs(toDiskPath(path));
  return blocks > 0 && files !== MADE_UP_INODES ? blocks : undefined;
}

export const foldedPath = (place: Place) => locationOf(place).toLowerCase().normalize();
