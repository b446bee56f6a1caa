import { causeOf } from '../../base/errors/describe.ts';
import { cancellation, Failure, isCancellation, refusal } from '../../base/errors/failure.ts';
import { type ByteReader, createByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { spillContent } from '../../system/files/spill.ts';
import type { Place } from '../device.ts';
import { locationOf } from '../place.ts';
import { type PiecewiseWrite, startPiecewiseWrite } from './piecewise-write.ts';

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
  close?(): void;
}

/** One call at a time. */
export interface ArchiveWriter {
  /** Calls `onStored` with the size once the entry is in the archive, which it can be though this fails. */
  add(entry: NewEntry, content: Content, onStored: (size: number) => void): Promise<void>;
  finish(): Promise<void>;
  abandon(): Promise<void>;
}

/** A file is read this far before any of it is written, so most failures cost that file only. */
const HELD_BYTES = 1024 * 1024;

export function createArchiveWriter(file: Place, packer: Packer): ArchiveWriter {
  let output: PiecewiseWrite | undefined;
  let ended: unknown;

  async function abandon(reason: unknown = cancellation()): Promise<void> {
    ended ??= reason;
    await output?.abandon();
    packer.close?.();
  }

  /** What is half written cannot be taken back, so a failure here ends the archive. */
  async function append(content: Content, then?: (output: PiecewiseWrite) => Promise<void>): Promise<void> {
    if (ended) throw ended;
    try {
      output ??= startPiecewiseWrite(file, packer.wrap);
      await output.send(content);
      await then?.(output);
    } catch (error) {
      const lost = new Failure('ABANDONED', locationOf(file), `The archive was not made. ${causeOf(error)}`);
      await abandon(isCancellation(error) ? error : lost);
      throw error;
    }
  }

  async function addLarge(entry: NewEntry, head: Buffer, reader: ByteReader): Promise<number> {
    const { stat } = entry;
    async function* content(size: number): Content {
      yield head;
      yield* reader.stream(size - head.length);
      if (reader.position < size && size < Infinity)
        throw refusal('The file shrank while it was packed. Try again.');
    }
    // A size below what has been read is no guide, as with the files of /proc.
    const size = stat.size < head.length ? Infinity : stat.size;
    if (size < Infinity || !packer.needsSize) {
      await append(
        packer.addLarge(
          { ...entry, stat: { ...stat, size } },
          content(packer.needsSize ? size : Infinity),
          head,
        ),
      );
      return reader.position;
    }
    const spill = await spillContent(content(Infinity));
    try {
      await append(packer.addLarge({ ...entry, stat: { ...stat, size: spill.size } }, spill.read(), head));
      return spill.size;
    } finally {
      await spill.dispose();
    }
  }

  return {
    abandon: () => abandon(),

    async add(entry, content, onStored) {
      if (ended) throw ended;
      const reader = createByteReader(content);
      try {
        const head = await reader.take(HELD_BYTES);
        if (head.length < HELD_BYTES) {
          await append(packer.add({ ...entry, stat: { ...entry.stat, size: head.length } }, head));
          return onStored(head.length);
        }
        const size = await addLarge(entry, head, reader);
        onStored(size);
        if ((await reader.take(1)).length > 0) {
          throw refusal(
            `The file grew while it was packed. The archive holds its first ${formatCount(size, 'byte')}.`,
          );
        }
      } finally {
        await reader.close();
      }
    },

    async finish() {
      await append(packer.finish(), (output) => output.finish());
      ended = new Failure('EROFS', locationOf(file), 'The archive is finished, and takes nothing more.');
      packer.close?.();
    },
  };
}
