import { nativeCalls } from './addon.ts';

/**
 * How every batch begins: a descriptor for each file, its result, and the most threads to use (up to 8).
 * A call skips each file whose result is not 0, and sets the result to a negative errno where it fails.
 */
type Batch = [descriptors: Int32Array, results: Int32Array, threads: number];

/** The numbers that `statEach` gives for each file, in order. */
export const FACTS = 11;

/** The calls of erase-calls.c. Texts are joined by NULs. With names, the descriptors are those of folders. */
interface EraseCalls {
  /**
   * Fills in mode, links, uid, size, blocks, the times of modification, change and birth, device, inode
   * and block size. An empty name stands for the descriptor itself.
   */
  statEach(...args: [...Batch, names: string, facts: Float64Array]): void;
  renameEach(...args: [...Batch, oldAndNewNames: string]): void;
  /** Unlinks each that has its identity, and its change time unless that is 0. The others get the result 1. */
  unlinkEach(...args: [...Batch, namesAndIdentities: string, ctimesMs: Float64Array]): void;
  /** For writing, without following a symlink. */
  openEach(...args: [...Batch, names: string, opened: Int32Array]): void;
  /** Writes a part of `bytes`, given by its start and length, at the start of each file. */
  writeEach(...args: [...Batch, bytes: Uint8Array, parts: Uint32Array]): void;
  /** Waits until each file is written back, and gives its errors. It does not flush the disk's own cache. */
  writeBackEach(...args: Batch): void;
  syncEach(...args: Batch): void;
  truncateEach(...args: Batch): void;
  /** Passes over negative descriptors. */
  closeEach(...args: Batch): void;
  /** Four doubles for each extent: where it lies in the file and on the medium, its length, and 1 if it is shared. */
  mapExtents(descriptor: number): Buffer;
}

export const eraseCalls = nativeCalls<EraseCalls>;
