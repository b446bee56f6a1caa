import { refusal } from '../../base/errors/failure.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import { childOf } from '../../devices/place.ts';
import type { Traits } from '../../devices/traits.ts';

/** What tells later whether an entry is still the one that was chosen. */
export type Likeness = Pick<Stat, 'kind' | 'identity' | 'size' | 'mtimeMs'>;

/** An entry chosen for wiping, as it was when chosen, and how far the wipe has got with it. */
export interface Doomed extends Likeness {
  readonly name: string;
  readonly kind: EntryKind;
  readonly ctimeMs: number | undefined;
  readonly hardLinks: number;
  /** Of a folder: all that is in it. */
  readonly children: readonly Doomed[] | undefined;
  /** The random name that it has, or is to get. */
  alias: string | undefined;
  renamed: boolean;
  /** From `begun` on, the content is no longer whole. */
  fate: 'whole' | 'begun' | 'gone';
  /** Its time of birth, noted when it is begun. 0 where the file system keeps none. */
  bornMs?: number;
  /** Where it is gone without having been overwritten: something else took it, it has other names, or it was no use. */
  escape?: 'vanished' | 'shared' | 'unlinked';
}

/** A folder that stays, and the entries that go from it. Its path is free of symlinks. */
export interface Site {
  readonly folder: Place;
  readonly identity: string | undefined;
  readonly traits: Traits;
  readonly entries: readonly Doomed[];
}

export function doom(name: string, stat: Stat, children?: readonly Doomed[]): Doomed {
  const { kind, identity, size, mtimeMs, ctimeMs, hardLinks = 1 } = stat;
  return {
    name,
    kind,
    identity,
    size,
    mtimeMs,
    ctimeMs,
    hardLinks,
    children,
    alias: undefined,
    renamed: false,
    fate: 'whole',
  };
}

export function currentName({ name, alias, renamed }: Doomed): string {
  return renamed && alias ? alias : name;
}

export function remaining(entries: readonly Doomed[]): Doomed[] {
  return entries.filter(({ fate }) => fate !== 'gone');
}

export const REPLACED = 'Something else has taken its place since it was chosen, so it was not wiped.';

/** Throws unless `now` is the entry that was chosen; with `onlyUnchanged`, also unless it is as it was. */
export function checkLikeness(entry: Doomed, now: Likeness, traits: Traits, onlyUnchanged: boolean): void {
  const isUnchanged = now.size === entry.size && now.mtimeMs === entry.mtimeMs;
  // Where an entry may get a new number at any time, its random name or its size and time must do.
  const isRenumbered = !traits.lastingIdentities && (entry.renamed || entry.kind === 'folder' || isUnchanged);
  if (now.kind !== entry.kind || (now.identity !== entry.identity && !isRenumbered)) throw refusal(REPLACED);
  if (onlyUnchanged && entry.kind === 'file' && entry.fate === 'whole' && !isUnchanged)
    throw refusal('It has changed since it was read, so it was not wiped.');
}

export interface Visit {
  readonly entry: Doomed;
  /** Under the original names. */
  readonly folder: Place;
}

/** Every entry, each folder before its content. Stays out of the folders that `enters` turns down. */
export function* everyEntry(
  sites: readonly Pick<Site, 'folder' | 'entries'>[],
  enters = (_: Doomed) => true,
): Iterable<Visit> {
  const pending = sites.toReversed().map(({ folder, entries }) => ({ folder, rest: entries.values() }));
  for (let top = pending.at(-1); top; top = pending.at(-1)) {
    const entry: Doomed | undefined = top.rest.next().value;
    if (!entry) pending.pop();
    else {
      yield { entry, folder: top.folder };
      if (entry.children && enters(entry))
        pending.push({ folder: childOf(top.folder, entry), rest: entry.children.values() });
    }
  }
}
