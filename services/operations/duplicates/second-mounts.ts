// A network, FUSE or overlay mount shows files that lie elsewhere, under numbers of its own. So one file can
// look like two copies, and wiping either takes both. Nothing may be written to find out, since a search
// only reads. Two files with equal content therefore count as two only where some fact tells them apart.
import { posix } from 'node:path';
import type { Stat } from '../../base/files/entry.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';

/** What is known of where a file lies. For one in an archive or a vault, the facts are that container's. */
interface Origin {
  readonly stat: Stat;
  readonly traits: Traits;
  /** Equal for the files of one mount of one device. */
  readonly mount: string;
  /** The location, in one case. */
  readonly folded: string;
  /** The location within the container. */
  readonly inner: string;
  /** The size of the file system that really holds it, where the mount tells that. */
  readonly blocks: number | undefined;
}

/** What sshfs states where the server tells nothing. */
const MADE_UP_INODES = 1e9;
/** The size of a ZFS dataset moves with its pool's other datasets. */
const SIZE_TOLERANCE = 0.1;
/** Twice the longest that NFS and sshfs cache a file's times by default. */
const CACHED_MS = 120_000;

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
      const origins = await mapLimited(files, CALLS_AT_ONCE, (file) => originOf(file).catch(() => undefined));
      return distinctAmong(new Map(files.map((file, at) => [file, origins[at]])));
    },
  };
}

function createOriginFinder(): (file: Place) => Promise<Origin> {
  const knownTraits = new Map<string, Promise<Traits>>();
  const knownSizes = new Map<string, Promise<number | undefined>>();
  return async (file) => {
    let outer = file;
    while (outer.device.container) outer = outer.device.container;
    const stat = await outer.device.stat(outer.path, { follow: true });
    const mount = `${outer.device.handle}\0${stat.fileSystem}`;
    const traits = await remember(knownTraits, mount, () => traitsOf(outer));
    // One sshfs mount can span several file systems of its server.
    const sized = traits.isView ? posix.dirname(locationOf(outer)) : mount;
    return {
      stat,
      traits,
      mount,
      folded: foldedPath(outer),
      inner: locationOf(file).slice(locationOf(outer).length),
      blocks: traits.showsTrueSpace ? await remember(knownSizes, sized, () => blocksAt(outer)) : undefined,
    };
  };
}

function remember<Value>(known: Map<string, Value>, key: string, find: () => Value): Value {
  const value = known.get(key) ?? find();
  known.set(key, value);
  return value;
}

async function blocksAt({ device, path }: Place): Promise<number | undefined> {
  const space = await device.space?.(path).catch(() => undefined);
  return space?.blocks && space.totalInodes !== MADE_UP_INODES ? space.blocks : undefined;
}

const foldedPath = (place: Place) => locationOf(place).toLowerCase().normalize();

/** For two files of equal content whose identities differ. */
function mayBeOneFile(one: Origin, other: Origin): boolean {
  if (one.inner !== other.inner) return false;
  const hasSameTime = isSameTime(one.stat.mtimeMs, other.stat.mtimeMs);
  if (one.mount === other.mount) {
    // Behind FUSE, each spelling of a name gets its own inode number.
    return hasSameTime && one.folded === other.folded && one.traits.aliases === 'unknown';
  }
  const views = [one, other].filter(({ traits }) => traits.isView);
  if (views.length === 0 || differInSize(one.blocks, other.blocks)) return false;
  if (mayBeStale(one, other) || mayBeStale(other, one)) return true;
  if (!hasSameTime) return false;
  // A view whose identities last shows the inode number and change time of the file behind it.
  if (!views.every(({ traits }) => traits.lastingIdentities)) return true;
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
  const caches = cached.traits.isView && !cached.traits.freshFacts;
  return caches && Date.now() - (changed.stat.ctimeMs ?? 0) < CACHED_MS && nameOf(cached) === nameOf(changed);
}

/** Overlay puts the layer's number into the high bits. */
const lowInodeBits = ({ stat }: Origin) => BigInt.asUintN(32, BigInt(stat.identity?.split(':')[1] ?? 0));

/** The files that are surely distinct, in their order. Of two that may be one, that which is no view stays. */
function distinctAmong<T>(files: ReadonlyMap<T, Origin | undefined>): T[] {
  const origins = [...files.values()].filter((origin) => origin !== undefined);
  const [kept, keptPaths] = [new Map<string, Origin[]>(), new Map<string, Origin[]>()];
  const distinct = new Set<Origin | undefined>();
  for (const origin of origins.sort(
    (one, other) => Number(one.traits.isView) - Number(other.traits.isView),
  )) {
    const { mount, traits } = origin;
    const isTwin = (other: Origin) => mayBeOneFile(origin, other);
    if (keptPaths.get(origin.folded)?.some(isTwin)) continue;
    if (traits.isView && [...kept].some(([on, others]) => on !== mount && others.some(isTwin))) continue;
    if (!kept.get(mount)?.push(origin)) kept.set(mount, [origin]);
    if (!keptPaths.get(origin.folded)?.push(origin)) keptPaths.set(origin.folded, [origin]);
    distinct.add(origin);
  }
  return [...files].filter(([, origin]) => distinct.has(origin)).map(([file]) => file);
}
