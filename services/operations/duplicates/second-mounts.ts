// A network, FUSE or overlay mount shows files that lie elsewhere, under numbers of its own. So one file can
// look like two copies, and wiping either takes both. Nothing may be written to find out, since a search
// only reads. Two files with equal content therefore count as two only where some fact tells them apart.
import type { Place } from '../../devices/device.ts';
import { createOriginFinder, foldedPath, type Origin } from './origin.ts';

/** These show the inode number and change time of the file behind them. */
const PASSES_INODES = /^(overlay(fs)?|nfs\d?)$/;
/** The size of a ZFS dataset moves with its pool's other datasets. */
const SIZE_TOLERANCE = 0.1;
/** Twice the longest that NFS and sshfs cache a file's times by default. */
const CACHED_MS = 120_000;

const LOOKS_AT_ONCE = 64;

/** Serves one job, which tells it the identity of each file before it asks about that file. */
export function createTwinFilter() {
  const originOf = createOriginFinder();
  const fileSystems = new Set<string>();
  return {
    notice(identity: string): void {
      // Two are enough to know that there are several. An identity that is not the disk's counts as one more.
      if (fileSystems.size < 2) fileSystems.add(/^(\d+):\d+$/.exec(identity)?.[1] ?? identity);
    },
    /** Of files with equal content and different identities, those that are surely distinct. */
    async distinct(files: readonly Place[]): Promise<readonly Place[]> {
      if (fileSystems.size < 2 && new Set(files.map(foldedPath)).size === files.length) return files;
      const origins = new Map<Place, Origin | undefined>(files.map((file) => [file, undefined]));
      for (let at = 0; at < files.length; at += LOOKS_AT_ONCE) {
        const some = files.slice(at, at + LOOKS_AT_ONCE);
        await Promise.all(some.map(async (file) => origins.set(file, await originOf(file))));
      }
      return distinctAmong(origins);
    },
  };
}

/** For two files of equal content whose identities differ. */
function mayBeOneFile(one: Origin, other: Origin): boolean {
  if (one.inner !== other.inner) return false;
  const hasSameTime = isSameTime(one.stat.mtimeMs, other.stat.mtimeMs);
  if (one.stat.fileSystem === other.stat.fileSystem) {
    // Behind FUSE, each spelling of a name gets its own inode number.
    return hasSameTime && one.folded === other.folded && (one.isView || one.mountType.startsWith('fuse'));
  }
  const views = [one, other].filter(({ isView }) => isView);
  if (views.length === 0 || differInSize(one.blocks, other.blocks)) return false;
  if (mayBeStale(one, other) || mayBeStale(other, one)) return true;
  if (!hasSameTime) return false;
  if (!views.every(({ mountType }) => PASSES_INODES.test(mountType))) return true;
  return isSameTime(one.stat.ctimeMs, other.stat.ctimeMs) || lowInodeBits(one) === lowInodeBits(other);
}

/** SFTP, for one, has whole seconds. */
function isSameTime(oneMs = 0, otherMs = 0): boolean {
  const isCoarse = oneMs % 1000 === 0 || otherMs % 1000 === 0;
  return Math.abs(oneMs - otherMs) < (isCoarse ? 1000 : 1);
}

function differInSize(one: number | undefined, other: number | undefined): boolean {
  return one !== undefined && other !== undefined && Math.abs(one - other) > SIZE_TOLERANCE * one;
}

/** Whether `cached` may still show the times that `changed` had a moment ago. */
function mayBeStale(cached: Origin, changed: Origin): boolean {
  const nameOf = ({ folded }: Origin) => folded.slice(folded.lastIndexOf('/'));
  const caches = cached.isView && !cached.mountType.startsWith('overlay');
  return caches && Date.now() - (changed.stat.ctimeMs ?? 0) < CACHED_MS && nameOf(cached) === nameOf(changed);
}

/** Overlay puts the layer's number into the high bits. */
const lowInodeBits = ({ stat }: Origin) => BigInt.asUintN(32, BigInt(stat.identity?.split(':')[1] ?? 0));

/** The files that are surely distinct, in their order. Of two that may be one, that which is no view stays. */
function distinctAmong<T>(files: ReadonlyMap<T, Origin | undefined>): T[] {
  const origins = [...files.values()].filter((origin) => origin !== undefined);
  const [kept, keptPaths] = [new Map<number | undefined, Origin[]>(), new Map<string, Origin[]>()];
  const distinct = new Set<Origin | undefined>();
  for (const origin of origins.sort((one, other) => Number(one.isView) - Number(other.isView))) {
    const { fileSystem } = origin.stat;
    const isTwin = (other: Origin) => mayBeOneFile(origin, other);
    if (keptPaths.get(origin.folded)?.some(isTwin)) continue;
    if (origin.isView && [...kept].some(([on, others]) => on !== fileSystem && others.some(isTwin))) continue;
    if (!kept.get(fileSystem)?.push(origin)) kept.set(fileSystem, [origin]);
    if (!keptPaths.get(origin.folded)?.push(origin)) keptPaths.set(origin.folded, [origin]);
    distinct.add(origin);
  }
  return [...files].filter(([, origin]) => distinct.has(origin)).map(([file]) => file);
}
