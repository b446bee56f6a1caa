import { mapLimited } from '../../base/jobs/limit.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Track } from '../../devices/result-set/reference.ts';
import { readCover, readTags } from '../../operations/tags/read-tags.ts';
import { type OpenEntry, readWithoutLinks, type Share, type ShareEntry } from './share.ts';
import { mediumOf } from './tracks.ts';

export interface Tagged {
  /** Its tags have not been read yet. */
  readonly isPending?: boolean;
  readonly hasCover?: boolean;
}

const TRACKS_AT_ONCE = 32;
const COVER_NAME = /^(cover|folder|front|album(art)?)\.(jpe?g|png|webp)$/i;

const confinedDevices = new WeakMap<Device, Device>();

/** Tags and covers are content too, so they are read under the same rule as a file that is sent. */
function confined({ device, path }: Place): Place {
  const { label, handle, container, confidential, can } = device;
  const standIn =
    confinedDevices.get(device) ??
    ({
      ...{ label, handle, container, confidential, can },
      stat: (file, options) => device.stat(file, options),
      read: (file, options) => readWithoutLinks({ device, path: file }, options),
    } as Device);
  confinedDevices.set(device, standIn);
  return { device: standIn, path };
}

const mayHaveTags = (entry: ShareEntry) =>
  entry.kind !== 'folder' && !entry.remote && mediumOf(entry) === 'audio';

/** Finds the picture of the album beside a track, if that is shared too. Each folder is listed once. */
export function createCoverFinder(share: Share): (track: ShareEntry) => Promise<ShareEntry | undefined> {
  const found = new Map<string, Promise<ShareEntry | undefined>>();
  async function lookIn(segments: ShareEntry['segments']): Promise<ShareEntry | undefined> {
    const folder = await share.open(segments);
    // The entries of a result set come from anywhere.
    if (folder.place.device.references) return undefined;
    return (await share.list(folder)).find(({ name, kind }) => kind === 'file' && COVER_NAME.test(name));
  }
  return (track) => {
    const folder = track.segments.slice(0, -1);
    const cover = found.get(folder.join('/')) ?? lookIn(folder).catch(() => undefined);
    found.set(folder.join('/'), cover);
    return cover;
  };
}

export function embeddedCoverOf(file: OpenEntry, signal: AbortSignal) {
  return readCover(confined(file.place), signal);
}

/** What a playlist says of a track wins over the file's own tags. */
function merged(tags: Track | undefined, listed: Track | undefined): Track | undefined {
  const said = Object.entries(listed ?? {}).filter(([, value]) => value !== undefined);
  return tags ? { ...tags, ...Object.fromEntries(said) } : listed;
}

/** The entries with the tags that can be read within `patienceMs`. It waits no longer, even for a device that hangs. */
export async function withTags<Entry extends ShareEntry>(
  { share, signal }: { readonly share: Share; readonly signal: AbortSignal },
  entries: readonly Entry[],
  patienceMs: number,
): Promise<(Entry & Tagged)[]> {
  const tagged: (Entry & Tagged)[] = entries.map((entry) =>
    mayHaveTags(entry) ? { ...entry, isPending: true } : entry,
  );
  const coverBeside = createCoverFinder(share);
  let isLate = false;
  const reading = mapLimited(entries, TRACKS_AT_ONCE, async (entry, index) => {
    if (isLate || signal.aborted || !mayHaveTags(entry)) return;
    const tags = await share
      .open(entry.segments)
      .then(({ place }) => readTags(confined(place), signal))
      .catch(() => undefined);
    const hasCover = tags?.hasCover || (await coverBeside(entry)) !== undefined;
    if (!isLate) tagged[index] = { ...entry, track: merged(tags, entry.track), hasCover };
  });
  await new Promise<unknown>((resolve) => {
    const timer = setTimeout(resolve, patienceMs);
    void reading.then(() => resolve(clearTimeout(timer)));
  });
  isLate = true;
  return tagged;
}
