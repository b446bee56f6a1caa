import { posix } from 'node:path';
import type { Track } from '../../base/audio/track.ts';
import { refusal } from '../../base/errors/failure.ts';
import type { Entry, EntryKind } from '../../base/files/entry.ts';
import type { Place } from '../device.ts';

/** A device, by its handle, and a path on it. The device need not be open. Never another reference. */
export interface Target {
  /** Empty for the disk and for a remote track. */
  readonly handle: string;
  /** For a remote track, its URL. Empty for a track that a playlist gives no location. */
  readonly path: string;
}

export type { Track };

/** What a playlist said that Purser has no use for. It is written back to a file of the same format. */
export interface Extras {
  /** Whole elements. */
  readonly xspf?: readonly string[];
  /** Whole lines. */
  readonly m3u?: readonly string[];
  /** Whole lines that describe a track which the list lacks. They stay above an entry, or end the list. */
  readonly m3uApart?: readonly string[];
  /** The attributes of an `#EXTINF` or `#EXTM3U` line. */
  readonly extinf?: string;
  readonly pls?: readonly (readonly [key: string, value: string])[];
}

/** An entry as its playlist spells it, kept where that was guessed at or is in an unknown encoding. */
export interface AsListed {
  /** The spelling holds for a playlist in this folder, and while the entry points to this location. */
  readonly folder: string;
  readonly target: string;
  /** Of M3U or PLS. */
  readonly line?: string;
  /** Of XSPF. */
  readonly url?: string;
  readonly track?: Track;
}

export interface NewReference extends Target {
  readonly name: string;
  readonly kind: EntryKind;
  readonly track?: Track;
  /** Entries with the same number belong together, as copies of one file do. */
  readonly group?: number;
  readonly extras?: Extras;
  /** No file is where the playlist said, and this is the only one that fits. */
  readonly guessed?: true;
  readonly asListed?: AsListed;
}

export interface Reference extends Entry, NewReference {
  readonly id: string;
}

/** The ordered list inside a result set. */
export interface References {
  /** The file's name, or what made the set: "find *.mp3". */
  readonly title: string;
  /** Whether closing would lose something. */
  readonly unsaved: boolean;
  all(): readonly Reference[];
  /** The reference at a path of the set's device. */
  at(path: string): Reference | undefined;
  /** Appends, or inserts before the entry at `position`. Each gets a new id. */
  insert(references: readonly NewReference[], position?: number): void;
  /** Any other edit: the new list is made of the old entries, which keep their ids. */
  edit(change: (all: readonly Reference[]) => readonly Reference[]): void;
}

export function isRemote(target: Target): boolean {
  return !target.path.startsWith('/');
}

export function nameOfTarget({ handle, path }: Target): string {
  return posix.basename(path === '/' ? handle : path) || '/';
}

/** For whatever moves or destroys the file that `place` refers to. */
export function refuseGuess({ device, path }: Place): void {
  const reference = device.references?.at(path);
  if (!reference?.guessed) return;
  throw refusal(
    'This file was found by a guess, so it is not moved or wiped through the list. Relink the list first.',
    reference.handle + reference.path,
  );
}

/** A reference to a place, or a copy of the reference that is there. */
export function referenceTo(place: Place & { readonly name?: string }, kind: EntryKind): NewReference {
  const { device, path } = place;
  const { handle } = device;
  return (
    device.references?.at(path) ?? { name: place.name ?? nameOfTarget({ handle, path }), kind, handle, path }
  );
}
