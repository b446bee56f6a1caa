import type { Track } from '../../base/audio/track.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Key } from '../../base/sorting/keys.ts';
import type { Order } from '../../base/sorting/sort.ts';

export const SORT_KEYS = [
  ...(['name', 'location', 'size', 'time'] as const),
  ...(['title', 'artist', 'album', 'track', 'genre', 'year', 'duration'] as const),
];

export type SortKey = (typeof SORT_KEYS)[number];

/** How to get the facts of an item. Only those that the key needs are asked for. */
export interface SortFacts<T> {
  locationOf(item: T): string;
  statOf(item: T): Pick<Stat, 'size' | 'mtimeMs'> | undefined;
  trackOf(item: T): Track | undefined;
}

export const sortsByStat = (by: SortKey) => by === 'size' || by === 'time';
export const sortsByTags = (by: SortKey) => by !== 'name' && by !== 'location' && !sortsByStat(by);

const text = (key: Key, value: string | undefined) => key.last(value === undefined).natural(value ?? '');
const position = (key: Key, { discNumber = 1, trackNumber }: Track) =>
  key
    .last(trackNumber === undefined)
    .number(discNumber)
    .number(trackNumber ?? 0);

/** Size and time put the largest and the newest first, as the panes do. What lacks the key goes last. */
export function orderBy<T extends { readonly name: string }>(by: SortKey, facts: SortFacts<T>): Order<T> {
  if (by === 'name') return (key, { name }) => key.natural(name);
  // A folder's content stays together only if the slash sorts before every other character.
  if (by === 'location') return (key, item) => key.natural(facts.locationOf(item).replaceAll('/', '\0'));
  if (by === 'size' || by === 'time') {
    return (key, item) =>
      key.number(-(facts.statOf(item)?.[by === 'size' ? 'size' : 'mtimeMs'] ?? -Infinity));
  }
  return (key, item) => {
    const track = facts.trackOf(item) ?? {};
    if (by === 'track') position(key, track);
    // Two albums of one name are kept apart by their album artists.
    else if (by === 'album') position(text(text(key, track.album), track.albumArtist), track);
    else if (by === 'year' || by === 'duration')
      key.number(track[by === 'year' ? by : 'durationMs'] ?? Infinity);
    else text(key, track[by]);
  };
}
