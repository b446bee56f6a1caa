import type { Attributes, Entry, Stat } from '../base/files/entry.ts';
import type { Place } from './device.ts';
import { childOf } from './place.ts';

/** An entry whose mode or owner is about to be changed. */
export interface PinnedEntry {
  stat(): Promise<Stat>;
  setOwner(owner: Pick<Attributes, 'uid' | 'gid'>): Promise<void>;
  setMode(mode: number): Promise<void>;
  list(): Promise<readonly Entry[]>;
  child(name: string): Promise<PinnedEntry>;
  release(): Promise<void>;
}

/** Where the device allows it, no symlink that is put in the way afterwards can redirect a change. */
export async function pin(place: Place): Promise<PinnedEntry> {
  const { device, path } = place;
  return (
    (await device.pin?.(path)) ?? {
      stat: () => device.stat(path),
      setOwner: (owner) => device.setAttributes(path, owner),
      setMode: (mode) => device.setAttributes(path, { mode }),
      list: () => device.list(path),
      child: (name) => pin(childOf(place, { name })),
      release: async () => {},
    }
  );
}
