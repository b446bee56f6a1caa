// A listing on its way from a worker. Numbers in one array cost a tenth of what objects do.
import type { Stats } from 'node:fs';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { kindOf } from '../../system/files/read-folder.ts';

export interface PackedListing {
  /** Joined by slashes. */
  readonly names: string;
  readonly numbers: Float64Array;
  readonly linkTargets: Readonly<Record<number, string>>;
  /** Of the entries whose inode numbers do not fit in `numbers`. */
  readonly identities: Readonly<Record<number, string>>;
}

export type Listing = readonly { readonly name: string; readonly stat: Stat }[];

const KINDS: readonly EntryKind[] = ['file', 'folder', 'link', 'other'];
export const NUMBERS_PER_ENTRY = 12;

export function packStats(stats: Stats): number[] {
  const { size, blocks, mode, mtimeMs, atimeMs, ctimeMs, uid, gid, nlink, dev, ino } = stats;
  return [
    KINDS.indexOf(kindOf(stats)),
    size,
    blocks,
    mode,
    mtimeMs,
    atimeMs,
    ctimeMs,
    uid,
    gid,
    nlink,
    dev,
    ino,
  ];
}

export function unpackListing({ names, numbers, linkTargets, identities }: PackedListing): Listing {
  return (names === '' ? [] : names.split('/')).map((name, index) => {
    const at = (field: number) => numbers[index * NUMBERS_PER_ENTRY + field] ?? 0;
    const stat: Stat = {
      kind: KINDS[at(0)] ?? 'other',
      size: at(1),
      allocated: at(2) * 512,
      mode: at(3) & 0o7777,
      mtimeMs: at(4),
      atimeMs: at(5),
      ctimeMs: at(6),
      uid: at(7),
      gid: at(8),
      hardLinks: at(9),
      identity: identities[index] ?? `${at(10)}:${at(11)}`,
      fileSystem: at(10),
      linkTarget: linkTargets[index],
    };
    return { name, stat };
  });
}
