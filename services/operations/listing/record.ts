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
  readonly target?: string;
  readonly group?: number;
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
    target: stat?.linkTarget,
    ...reference?.track,
    group: reference?.group,
  };
}
