import { mergeTracks } from '../../base/audio/track.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import type { Device } from '../device.ts';
import type { Reference, Track } from './reference.ts';

/** By set, then by id: what the files' tags said. An entry that is relinked keeps its id, so the path is noted. */
const known = new WeakMap<Device, Map<string, { readonly path: string; readonly tags?: Track }>>();

/** What the playlist says of an entry, completed by its tags if those have been read. */
export function trackIn(set: Device, { id, track }: Reference): Track | undefined {
  return mergeTracks(track, known.get(set)?.get(id)?.tags);
}

/** Quicker than `trackIn`, for adding up. */
export function durationIn(set: Device, { id, track }: Reference): number | undefined {
  return track?.durationMs || (known.get(set)?.get(id)?.tags?.durationMs ?? track?.durationMs);
}

export function hasKnownTags(set: Device, { id, path }: Reference): boolean {
  return known.get(set)?.get(id)?.path === path;
}

export function rememberTags(set: Device, { id, path }: Reference, tags: Track | undefined): void {
  known.set(set, (known.get(set) ?? new Map()).set(id, { path, tags }));
}

/** The entries of a set as they are saved. */
export async function withKnownTags(set: Device): Promise<readonly Reference[]> {
  const all = set.references?.all() ?? [];
  if (!known.has(set)) return all;
  const tagged: Reference[] = [];
  for await (const slice of inSlices(all)) {
    for (const reference of slice) {
      const track = trackIn(set, reference);
      tagged.push(track === reference.track ? reference : { ...reference, track });
    }
  }
  return tagged;
}
