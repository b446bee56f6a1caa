import { nativeCalls } from './addon.ts';

/** The calls of scan-calls.c and search-calls.c. In a batch of paths or texts, each ends in a NUL. */
interface ScanCalls {
  /**
   * Gives the offset of the text as a double, then the rows and the text of devices/disk/packed-entries.ts.
   * With `parts`, it leaves out a file whose name is ASCII and, in lower case, holds none of them.
   * It begins no further folder once it has seen `enough` entries. With `sums`, regular files that have
   * one name may be added up in their folder's row, and get none of their own.
   * With `needles`, `parts` leave a file out only if it is also short and lacks that text. It reads files
   * for `searchMs`, and then keeps the rest unread.
   */
  listFolders(
    folders: string,
    withStats: boolean,
    parts: string,
    enough: number,
    sums: boolean,
    needles: Int32Array,
    searchMs: number,
  ): Buffer;
  /** The same with one row for each path. No link is followed. */
  statFiles(paths: string): Buffer;
  /**
   * Sets an answer for each path: 1 where the file holds the text, 0 where not, or an error's negative number.
   * Fails with `ECANCELED` soon after `stop[0]` is set.
   */
  searchFiles(paths: string, needles: Int32Array, answers: Int32Array, stop: Int32Array): void;
}

export const scanCalls = nativeCalls<ScanCalls>;

/** A text as it stands in files that begin with `mark`: each character is one of several byte strings. */
interface Needle {
  readonly mark: Uint8Array;
  readonly characters: readonly (readonly Uint8Array[])[];
}

/** Each list and each byte string follows its length. */
export function toNeedles(needles: readonly Needle[]): Int32Array {
  const counted = <T>(items: Iterable<T>, write: (item: T) => number[]) => {
    const written = Array.from(items, write);
    return [written.length, ...written.flat()];
  };
  const bytesOf = (bytes: Uint8Array) => [bytes.length, ...bytes];
  return Int32Array.from(
    counted(needles, ({ mark, characters }) => [
      ...bytesOf(mark),
      ...counted(characters, (spellings) => counted(spellings, bytesOf)),
    ]),
  );
}
