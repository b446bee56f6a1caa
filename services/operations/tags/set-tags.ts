import { inSlices } from '../../base/jobs/pace.ts';
import type { Device } from '../../devices/device.ts';
import { isRemote, type Reference, type Track } from '../../devices/result-set/reference.ts';
import { isAudioName, readTags } from './read-tags.ts';

/** By set, then by id: what the files' tags said. Undefined where a file was read and had none. */
const learnt = new WeakMap<Device, Map<string, Track | undefined>>();

/** What the playlist says of an entry, completed by its tags if those have been read. */
export function trackIn(set: Device, { id, track }: Reference): Track | undefined {
  const tags = learnt.get(set)?.get(id);
  if (!tags || !track) return track ?? tags;
  return {
    title: track.title ?? tags.title,
    // M3U has the artist inside its title.
    artist: track.artist ?? (track.title?.includes(tags.artist ?? '') ? undefined : tags.artist),
    album: track.album ?? tags.album,
    durationMs: track.durationMs || tags.durationMs,
  };
}

export function awaitsTags(set: Device, reference: Reference): boolean {
  const { id, name, track } = reference;
  if (isRemote(reference) || (track?.title && track.durationMs)) return false;
  return isAudioName(name) && !learnt.get(set)?.has(id);
}

export async function learnTags(set: Device, { id }: Reference, signal?: AbortSignal): Promise<void> {
  const tags = await readTags({ device: set, path: `/${id}` }, signal);
  learnt.set(set, (learnt.get(set) ?? new Map()).set(id, tags));
}

/** The entries of a set as they are saved. */
export async function withKnownTags(set: Device): Promise<readonly Reference[]> {
  const all = set.references?.all() ?? [];
  if (!learnt.has(set)) return all;
  const tagged: Reference[] = [];
  for await (const slice of inSlices(all)) {
    for (const reference of slice) {
      const track = trackIn(set, reference);
      tagged.push(track === reference.track ? reference : { ...reference, track });
    }
  }
  return tagged;
}
