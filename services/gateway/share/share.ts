import type { EntryKind, Stat } from '../../base/files/entry.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Track } from '../../devices/result-set/reference.ts';
import type { Trail } from '../http/urls.ts';

/** One row of a listing. */
export interface Item {
  readonly name: string;
  readonly kind: EntryKind;
  readonly trail: Trail;
  readonly track?: Track;
  /** The URL of a remote track. */
  readonly remote?: string;
}

/** A file or folder that is known to lie within the share. Its place holds no symlink. */
export interface Shared extends Item {
  readonly place: Place;
  readonly stat: Stat;
}

/** All that a gateway can reach. Routes get places from here and from nowhere else. */
export interface Share {
  readonly title: string;
  /** Rejects with 404 whatever is outside, hidden, or neither file nor folder. */
  open(trail: Trail): Promise<Shared>;
  list(folder: Shared): Promise<readonly Item[]>;
  /** The folders above an item, from the top down. */
  ancestors(trail: Trail): readonly Pick<Item, 'name' | 'trail'>[];
  /** The remote track that is listed at `trail`. */
  remote(trail: Trail): Item | undefined;
  /** Whether the share ends when `device` closes. */
  needs(device: Device): boolean;
}
