import { mergeTracks } from '../../base/audio/track.ts';
import type { EntryKind } from '../../base/files/entry.ts';
import { locationOf } from '../../devices/place.ts';
import type { Track } from '../../devices/result-set/reference.ts';
import type { Found } from '../find/find.ts';

/** An entry as scripts see it, in JSON and in XML. */
export interface ListingRecord extends Track {
  readonly name: string;
  readonly kind: EntryKind;
  /** Null where the target is missing or remote. */
  readonly size: number | null;
  /** ISO 8601. */
  readonly mtime: string | null;
  readonly location?: string;
  readonly missing?: true;
  /** The playlist gave another location, and this is the only file that fits. */
  readonly guessed?: true;
  readonly target?: string;
  readonly group?: number;
}

/** What a playlist says of the entry, and its tags if those were asked for. */
export function trackOf({ device, path, tags }: Omit<Found, 'depth'>): Track | undefined {
  return mergeTracks(device.references?.at(path)?.track, tags);
}

export function recordOf(found: Omit<Found, 'depth'>): ListingRecord {
  const { name, kind, stat, missing } = found;
  const reference = found.device.references?.at(found.path);
  return {
    name,
    kind,
    size: stat?.size ?? null,
    mtime: stat ? new Date(stat.mtimeMs).toJSON() : null,
    location: locationOf(found),
    missing,
    guessed: reference?.guessed,
    target: stat?.linkTarget,
    ...trackOf(found),
    group: reference?.group,
  };
}
