import { nativeCalls } from './addon.ts';

/**
 * The calls of copy-calls.c. `paths` are absolute and joined by NULs, `facts` has a `Facts` for each file, and
 * `errors` gets 0 or -errno for each. A source is read only if it still has its size and times. A new file is
 * written as `temporary` in its folder, and then takes its name if that is free.
 */
interface CopyCalls {
  /** Into `data`, each at its offset, in order. The byte after each may be written too. */
  readFiles(paths: string, facts: Float64Array, errors: Int32Array, data: Uint8Array): void;
  writeFiles(
    paths: string,
    facts: Float64Array,
    errors: Int32Array,
    data: Uint8Array,
    temporary: string,
  ): void;
  /**
   * `paths` has each source before its copy. The extended attribute `label` is copied where it can be,
   * and a source that has any other is refused.
   */
  copyFiles(paths: string, facts: Float64Array, errors: Int32Array, temporary: string, label: string): void;
  /** Five numbers for each: the length of its list of attributes or -errno, then two times in seconds and nanoseconds. */
  examineFiles(paths: string, rows: BigInt64Array): void;
  /** Allocates blocks for the first `length` bytes, and leaves the size as it is. */
  reserveSpace(descriptor: number, length: number): void;
  /** As `copyRange`, but also between two file systems. */
  sendRange(source: number, target: number, offset: number, length: number): number;
}

export const copyCalls = nativeCalls<CopyCalls>;
