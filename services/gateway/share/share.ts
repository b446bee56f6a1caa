import { Failure } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Track } from '../../devices/result-set/reference.ts';
import type { ByteRange } from '../http/conditions.ts';
import type { Segments } from '../http/urls.ts';

/** What a listing knows of a file, a folder or a remote track. */
export interface ShareEntry {
  readonly name: string;
  readonly kind: EntryKind;
  readonly segments: Segments;
  readonly track?: Track;
  /** The URL of a remote track. */
  readonly remote?: string;
}

/** A file or folder that is known to lie within the share. Its place holds no symlink. */
export interface OpenEntry extends ShareEntry {
  readonly place: Place;
  readonly stat: Stat;
}

/** All that a gateway can reach. Routes get places from here and from nowhere else. */
export interface Share {
  readonly title: string;
  /** Rejects with 404 whatever is outside, hidden, or neither file nor folder. */
  open(segments: Segments): Promise<OpenEntry>;
  list(folder: OpenEntry): Promise<readonly ShareEntry[]>;
  /** The folders above an item, from the top down. */
  ancestors(segments: Segments): readonly Pick<ShareEntry, 'name' | 'segments'>[];
  /** The remote track that is listed at `segments`. */
  remote(segments: Segments): ShareEntry | undefined;
  /** Whether the share ends when `device` closes. */
  needs(device: Device): boolean;
}

// A device's own chunks suit one fast copy. Many slow streams would hold too much memory with them.
const CHUNK_BYTES = 128 * 1024;

export function readShared({ place }: OpenEntry, range: ByteRange, signal: AbortSignal): Content {
  return readWithoutLinks(place, { ...range, chunkBytes: CHUNK_BYTES, signal });
}

/**
 * Someone who can write to a shared folder could put a symlink in a file's place after it was checked.
 * A server cannot say which file it has opened, so the path is also checked again once reading has begun.
 */
export async function* readWithoutLinks({ device, path }: Place, options?: ReadOptions): Content {
  let isChecked = false;
  for await (const chunk of device.read(path, { ...options, refuseLinks: true, neverAsks: true })) {
    if (!isChecked && ((await device.realPath?.(path)) ?? path) !== path) throw new Failure('ELOOP', path);
    isChecked = true;
    yield chunk;
  }
}

const STATS_AT_A_TIME = 16;

/** Without `stat`, an item is remote, or else gone or out of reach. */
export interface ListedEntry extends ShareEntry {
  readonly stat?: Stat;
}

/** A few at a time, which leaves the thread pool free for the panes and for streams. */
export function statEntries(
  share: Share,
  items: readonly ShareEntry[],
  signal: AbortSignal,
): Promise<ListedEntry[]> {
  const pace = createPacer(signal);
  return mapLimited(items, STATS_AT_A_TIME, async (item) => {
    await pace();
    const stat = (await share.open(item.segments).catch(() => undefined))?.stat;
    return { ...item, kind: stat?.kind ?? item.kind, stat };
  });
}
