import type { EntryKind } from '../../base/files/entry.ts';

export interface Amount {
  /** Apparent. */
  size: number;
  allocated: number;
  /** Whatever is not a folder. */
  files: number;
}

export type Measure = 'allocated' | 'size';

/** Files with several names, which a total must count once. */
export interface SharedFiles {
  readonly identities: string[];
  readonly sizes: number[];
  readonly allocated: number[];
}

/** One folder, one level deep. Its amount is that of the folder itself and the files that have one name. */
export interface Reading extends Amount {
  readonly key: string;
  /** On a file system that is not to be entered. */
  isForeign: boolean;
  /** Why the folder, or something in it, could not be read. */
  problem?: string;
  /** Of the largest regular file, by whichever measure is greater. */
  largest: number;
  readonly folders: string[];
  shared?: SharedFiles;
  /** Present when asked for. */
  readonly listed?: ListedFile[];
}

export function startReading(key: string, listsFiles: boolean): Reading {
  const listed = listsFiles ? [] : undefined;
  return { key, isForeign: false, size: 0, allocated: 0, files: 0, largest: 0, folders: [], listed };
}

export interface FileFacts {
  readonly kind: EntryKind;
  readonly size: number;
  readonly allocated: number;
  /** Empty for a file that has one name. */
  readonly identity: string;
}

export type ListedFile = FileFacts & { readonly name: string };

export function addFile(reading: Reading, name: string, file: FileFacts): void {
  const { kind, size, allocated, identity } = file;
  if (identity) {
    reading.shared ??= { identities: [], sizes: [], allocated: [] };
    reading.shared.identities.push(identity);
    reading.shared.sizes.push(size);
    reading.shared.allocated.push(allocated);
  } else {
    reading.size += size;
    reading.allocated += allocated;
    reading.files++;
  }
  if (kind === 'file') reading.largest = Math.max(reading.largest, size, allocated);
  reading.listed?.push({ name, kind, size, allocated, identity });
}
