import { nativeCalls } from './addon.ts';

/** A descriptor, or a path. A link at the end of a path is not followed. */
type File = number | string;

/** The calls of file-calls.c. */
interface FileCalls {
  /** Where data next begins, from `offset` on. `ENXIO` if none does. Moves the descriptor's position. */
  seekData(descriptor: number, offset: number): number;
  /** Where a hole next begins. The end of the file counts as one. Moves the descriptor's position. */
  seekHole(descriptor: number, offset: number): number;
  /** Makes `target` share all the blocks of `source`, as `cp --reflink` does. */
  cloneFile(source: number, target: number): void;
  /** Lets the kernel copy up to `length` bytes, at the same offset in both files. Gives how many it did. */
  copyRange(source: number, target: number, offset: number, length: number): number;
  /** `EEXIST` if `to` is there, and `EINVAL` or `ENOSYS` where the file system cannot promise that. */
  renameNoReplace(from: string, to: string): void;
  /** The names of the extended attributes, each ended by a NUL. */
  listAttributes(file: File): Buffer;
  getAttribute(file: File, name: string): Buffer;
  setAttribute(file: File, name: string, value: Uint8Array): void;
  removeAttribute(file: File, name: string): void;
  setTimes(file: File, accessedNs: bigint, modifiedNs: bigint): void;
  /** Syncs the whole file system that holds the descriptor. */
  syncFileSystem(descriptor: number): void;
  /** Writes a range's cached pages and waits for them. Unlike a sync, it leaves the drive's own cache alone. */
  writeBack(descriptor: number, offset: number, length: number): void;
  /** Lets the kernel forget the cached pages of a range. It keeps those that are not written yet. */
  dropCache(descriptor: number, offset: number, length: number): void;
  /** An exclusive `flock`, which lasts until the file is closed. `EAGAIN` if another holds it. */
  lockFile(descriptor: number): void;
  /** The unit in which `statfs` counts blocks. */
  fragmentSize(path: string): number;
}

export const fileCalls = nativeCalls<FileCalls>;
