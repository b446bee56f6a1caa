import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { damaged } from '../archive/catalog.ts';
import type { Member } from '../archive/tree.ts';
import type { TarEntry } from './entries.ts';
import { fillHoles } from './sparse.ts';

/** Reads a range of the uncompressed archive. */
export type ReadArchive = (range: { start: number; end: number; signal?: AbortSignal }) => Content;

const KINDS: Record<string, EntryKind> = {
  '2': 'link',
  '3': 'other',
  '4': 'other',
  '5': 'folder',
  '6': 'other',
};
const WHY_UNREADABLE: Record<string, string> = {
  '1': 'This is a hard link to a file that is not in the archive.',
  '3': 'This is a character device, which has no content.',
  '4': 'This is a block device, which has no content.',
  '6': 'This is a pipe, which has no content.',
  M: 'This file began in another volume of the archive. Extract it with tar -M.',
};

// A class, so that a million entries share their methods. All names of a hard-linked file have the same one.
export class TarMember implements Member {
  readonly entry: TarEntry;
  readonly readArchive: ReadArchive;
  names = 1;

  constructor(entry: TarEntry, readArchive: ReadArchive) {
    this.entry = entry;
    this.readArchive = readArchive;
  }

  /** POSIX has unknown types read as files. */
  get kind(): EntryKind {
    return KINDS[this.entry.type] ?? 'file';
  }

  stat(): Stat {
    const { kind, names } = this;
    const { size, mode, uid, gid, mtimeMs, link, owner, offset, extents, storedSize } = this.entry;
    return {
      kind,
      size: kind === 'file' ? size : 0,
      allocated: extents && storedSize,
      mode,
      uid,
      gid,
      mtimeMs,
      linkTarget: kind === 'link' ? link : undefined,
      hardLinks: names,
      identity: String(offset),
      details: [...(owner ? [['Stored owner', owner] as const] : []), ['Offset in archive', String(offset)]],
    };
  }

  async *read(
    { start = 0, end = Infinity, signal }: ReadOptions,
    location: string,
    from = this.readArchive,
  ): Content {
    const { type, size, offset, extents } = this.entry;
    const reason = WHY_UNREADABLE[type];
    if (reason) throw refusal(reason, location);
    async function* readStored(first: number, last: number): Content {
      let missing = last - first;
      try {
        for await (const chunk of from({ start: offset + first, end: offset + last, signal })) {
          missing -= chunk.length;
          yield chunk;
        }
      } catch (error) {
        // Names the file that was lost, where the decompressor knows only the archive.
        throw codeOf(error) === 'DAMAGED' ? new Failure('DAMAGED', location, causeOf(error)) : error;
      }
      if (missing > 0) throw damaged(location, 'The end of this file is cut off');
    }
    const stop = Math.min(end, size);
    if (start < stop)
      yield* extents ? fillHoles(extents, { start, end: stop, signal }, readStored) : readStored(start, stop);
  }
}
