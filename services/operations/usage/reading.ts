import type { EntryKind } from '../../base/files/entry.ts';

export interface Amount {
  /** Apparent. */
  size: number;
  allocated: number;
  /** Whatever is not a folder. */
  files: number;
}

export type Measure = 'allocated' | 'size';

/** Files of one folder, column by column: that crosses between threads far faster than objects do. */
export interface Files {
  readonly names: string[];
  readonly kinds: EntryKind[];
  readonly sizes: number[];
  readonly allocated: number[];
  readonly mtimes: number[];
  /** Empty for a file that has one name. */
  readonly identities: string[];
}

/** Files with several names, which a total must count once. */
export interface SharedFiles {
  readonly identities: string[];
  readonly sizes: number[];
  readonly allocated: number[];
}

/** One folder, one level deep. Its amount is that of the folder itself and the files that have one name. */
export interface Reading extends Amount {
  readonly key: string;
  /** `foreign`: on a file system that is not to be entered. */
  state: 'read' | 'gone' | 'foreign';
  /** Why the folder, or something in it, could not be read. */
  problem?: string;
  /** Of the largest regular file, by whichever measure is greater. */
  largest: number;
  readonly folders: string[];
  shared?: SharedFiles;
  /** Present when asked for. */
  readonly listed?: Files;
}

export function startReading(key: string, listsFiles: boolean): Reading {
  const listed = listsFiles
    ? { names: [], kinds: [], sizes: [], allocated: [], mtimes: [], identities: [] }
    : undefined;
  return { key, state: 'read', size: 0, allocated: 0, files: 0, largest: 0, folders: [], listed };
}

export interface FileFacts {
  readonly kind: EntryKind;
  readonly size: number;
  readonly allocated: number;
  readonly mtimeMs: number;
  /** Empty for a file that has one name. */
  readonly identity: string;
}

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
  const { listed } = reading;
  if (!listed) return;
  listed.names.push(name);
  listed.kinds.push(kind);
  listed.sizes.push(size);
  listed.allocated.push(allocated);
  listed.mtimes.push(file.mtimeMs);
  listed.identities.push(identity);
}

export function* filesOf({ listed }: Reading): Iterable<FileFacts & { readonly name: string }> {
  if (!listed) return;
  for (const [at, name] of listed.names.entries()) {
    yield {
      name,
      kind: listed.kinds[at] ?? 'other',
      size: listed.sizes[at] ?? 0,
      allocated: listed.allocated[at] ?? 0,
      mtimeMs: listed.mtimes[at] ?? 0,
      identity: listed.identities[at] ?? '',
    };
  }
}
