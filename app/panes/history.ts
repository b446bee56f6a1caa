import type { Device, Place } from '../../services/devices/device.ts';
import { isSamePlace } from '../../services/devices/place.ts';

export interface HistoryEntry {
  readonly place: Place;
  /** The key of the entry that the cursor was on. */
  readonly focus?: string;
}

/** The nearest entry is the last of each list. */
export interface History {
  readonly back: readonly HistoryEntry[];
  readonly forward: readonly HistoryEntry[];
}

const REMEMBERED = 100;

export function afterLeaving(
  { back, forward }: History,
  left: HistoryEntry,
  direction?: keyof History,
): History {
  if (direction === 'back') return { back: back.slice(0, -1), forward: [...forward, left] };
  return { back: [...back, left].slice(-REMEMBERED), forward: direction ? forward.slice(0, -1) : [] };
}

export function lastEntryFor({ back }: History, place: Place): HistoryEntry | undefined {
  return back.findLast((entry) => isSamePlace(entry.place, place));
}

/** A locked vault's names must not stay on show. */
export function onlyOn(isOpen: (device: Device) => boolean, { back, forward }: History): History {
  const keep = (entries: readonly HistoryEntry[]) => entries.filter(({ place }) => isOpen(place.device));
  return { back: keep(back), forward: keep(forward) };
}
