// The entries that are being wiped now, so that a pane can show them by the names that the user knows.
import type { Device, Place } from '../../devices/device.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { ChosenEntry, Parent } from './chosen.ts';

interface UnderWay {
  readonly parents: readonly Parent[];
  /** By random name, and by location for a folder that is wiped under its own. */
  readonly entries: ReadonlyMap<string, ChosenEntry>;
}

const underWay = new Set<UnderWay>();

export const isAnyWipeUnderWay = () => underWay.size > 0;

/** Until the returned function is called. */
export function registerWipe(parents: readonly Parent[]): () => void {
  const entries = new Map<string, ChosenEntry>();
  for (const { folder, entries: chosen } of parents) {
    for (const entry of chosen) {
      if (entry.randomName) entries.set(entry.randomName, entry);
      if (entry.children) entries.set(locationOf(childOf(folder, entry)), entry);
    }
  }
  const wipe = { parents, entries };
  underWay.add(wipe);
  return () => underWay.delete(wipe);
}

/** The paths of the chosen folders that still have their own names. */
export function* foldersBeingWiped(device: Device): Iterable<string> {
  for (const { parents } of underWay) {
    for (const { folder, entries } of parents.filter((parent) => parent.folder.device === device))
      for (const entry of entries) if (entry.children && !entry.isRenamed) yield childOf(folder, entry).path;
  }
}

/** What a wipe has chosen, if the entry `name` of `folder` is that. */
export function beingWiped(folder: Place, name: string): ChosenEntry | undefined {
  for (const { entries } of underWay) {
    const byName = entries.get(name);
    if (byName) return byName;
    const inPlace = entries.get(locationOf(childOf(folder, { name })));
    // Once it is renamed, its old name may go to something new.
    if (inPlace && !inPlace.isRenamed && inPlace.state === 'whole') return inPlace;
  }
  return undefined;
}
