import type { Content } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { Deflater } from './deflater.ts';

export interface NewEntry {
  /** Relative, and ending in a slash for a folder. */
  readonly name: string;
  readonly stat: Stat & { readonly mode: number };
}

/** One archive format's way of writing. Each method gives the bytes that come next in the archive. */
export interface Packer {
  readonly label: string;
  /** Whether `addLarge` must be told the exact size. */
  readonly needsSize: boolean;
  add(entry: NewEntry, bytes: Buffer): Content;
  /** For a file that is not held in memory, of which `sample` is the start. Its size is Infinity if unknown. */
  addLarge(entry: NewEntry, content: Content, sample: Buffer): Content;
  finish(): Content;
  /** Applied to the archive as a whole. */
  wrap?(archive: Content): Content;
}

export type CreatePacker = (deflater: Deflater) => Packer;
