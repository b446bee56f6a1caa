import type { Track } from '../base/audio/track.ts';
import type { Content, ReadOptions } from '../base/files/content.ts';
import type { Attributes, Entry, FolderChange, Metadata, Stat } from '../base/files/entry.ts';
import type { WipeMode } from '../base/wiping/modes.ts';
import type { Eraser, FillOptions } from './eraser.ts';
import type { FolderReader, ReaderOptions } from './folder-reader.ts';
import type { Inspector, InspectorOptions } from './inspector.ts';
import type { PinnedEntry } from './pinned-entry.ts';
import type { Reference, References } from './result-set/reference.ts';
import type { Traits } from './traits.ts';

export interface WriteOptions {
  /** Without it, an existing name fails with `EEXIST`. */
  readonly overwrite?: boolean;
  readonly attributes?: Attributes;
  /** The expected length, where known. Only a hint: the content decides. */
  readonly size?: number;
  /** The source has holes. A device that can keep them leaves out the blocks that hold only zeros. */
  readonly sparse?: boolean;
  readonly signal?: AbortSignal;
}

export interface CopyOptions extends WriteOptions {
  /** The copy is going to be flushed, so writing it out may begin at once. */
  readonly willFlush?: boolean;
  /** For a caller with no screen to keep alive. */
  readonly mayBlock?: boolean;
  /** Is told of each step, and holds the copy up until it resolves. */
  onBytes(count: number): Promise<void>;
}

/** `end` is exclusive. */
export type ByteRange = readonly [start: number, end: number];

/** A file that is to be read only if it is still as `stat` says. */
export interface KnownFile {
  readonly path: string;
  readonly stat: Stat;
}

export interface SmallCopy {
  readonly from: KnownFile;
  readonly path: string;
}

/** A new file that is wholly in memory. */
export interface SmallFile {
  readonly path: string;
  readonly data: Uint8Array;
  readonly attributes?: Attributes;
  readonly sparse?: boolean;
}

export interface DestroyOptions {
  readonly mode: WipeMode;
  readonly signal?: AbortSignal;
  readonly onBytes?: (overwritten: number) => void;
}

export interface Space {
  readonly free: number;
  readonly total: number;
  /** The total in the file system's own unit, which a network mount passes on unchanged. */
  readonly blocks?: number;
  readonly freeInodes?: number;
  readonly totalInodes?: number;
}

export interface Capabilities {
  /** New files and folders. */
  readonly write: boolean;
  /** Rename, overwrite and destroy. */
  readonly change: boolean;
  /** A read from the middle costs no more than one from the start. */
  readonly seek: boolean;
}

export interface StoredEntry {
  readonly path: string;
  readonly stat: Stat;
  /** Valid until the next entry is asked for. */
  readonly content: Content;
}

/** Of a device that is written once, front to back, and exists only after `flush`: a new archive. */
export interface OneShot {
  /** Throws, before anything is written, if one of these cannot be stored correctly. */
  check(items: readonly { readonly path: string; readonly stat: Stat }[]): void;
  /** Leaves nothing behind. */
  abandon(): Promise<void>;
}

/**
 * Paths are absolute within the device, normalised, and in the string form of `text/names.ts`.
 * Errors carry the system's codes. Only `read`, `list` and `stat` with `follow` follow a final symlink.
 */
export interface Device {
  /** For people: "disk", "vault"... Code asks for a capability instead. */
  readonly label: string;
  /** The location of the root without its final slash: '' for the disk, else that of the container file. */
  readonly handle: string;
  /** The file that holds this device. */
  readonly container?: Place;
  readonly can: Capabilities;
  /** The cause and what to do, where a device of its kind can usually be changed. */
  readonly whyReadOnly?: string;
  /** Names and content must not reach a disk unless the user asks. See `isConfidential`. */
  readonly confidential?: boolean;
  /** What is written reaches the medium by itself before long, so a plain copy needs no `flush`. */
  readonly writesBack?: boolean;
  /** How many long calls may be under way before others have to wait. Asked through `callsAtOnce`. */
  readonly mostCalls?: number;

  /** A damaged folder fails whole. With `onGap` it may give what is left, and the code `PARTIAL` for the rest. */
  list(folder: string, signal?: AbortSignal, onGap?: (lost: Error) => void): Promise<readonly Entry[]>;
  stat(path: string, options?: { readonly follow?: boolean }): Promise<Stat>;
  /** Refuses whatever is not a regular file. */
  read(path: string, options?: ReadOptions): Content;
  /** The file appears whole or not at all. It is durable after `flush`. */
  write(path: string, content: Content, options?: WriteOptions): Promise<void>;
  makeFolder(path: string, attributes?: Attributes): Promise<void>;
  makeLink(path: string, target: string, options?: WriteOptions): Promise<void>;
  setAttributes(path: string, attributes: Attributes): Promise<void>;
  /** Fails with `EXDEV` where only a copy would do. */
  rename(from: string, to: string, options?: { readonly overwrite?: boolean }): Promise<void>;
  /** One file, link or empty folder. It is gone for good after `flush`. */
  destroy(path: string, options: DestroyOptions): Promise<void>;
  /** Resolves once the changes to `paths` would survive a power cut. */
  flush(paths: readonly string[]): Promise<void>;
  close(): Promise<void>;

  /** As `list`, for a pane: what it gives may already be sorted, which `isInNameOrder` tells. */
  listByName?(folder: string): Promise<readonly Entry[]>;
  /** Fails the calls that wait for a server that does not answer, so that a cancelled job can end. */
  stopWaiting?(): void;
  /** Asked through `traitsOf`, which knows what to assume without it. */
  traits?(path: string): Promise<Traits>;
  /** Where something is mounted under a folder, as paths that begin with `folder`. */
  mountsUnder?(folder: string): Promise<readonly string[]>;
  /** A quicker way for `walk` to read the folders under `roots`. Undefined leaves it to `list` and `stat`. */
  walk?(roots: readonly string[], options: ReaderOptions): Promise<FolderReader | undefined>;
  /** A quicker way to stat, search and hash many files. Asked through `createInspector`. */
  inspector?(options: InspectorOptions): Promise<Inspector>;
  /** Reads the tags of regular files off this thread. Asked through `readManyTags`. */
  readTags?(paths: readonly string[]): Promise<(Track | undefined | Error)[]>;
  /** The file that a reference leads to, where that is known without opening anything. */
  targetOf?(path: string): Place | undefined;
  space?(path: string): Promise<Space>;
  /** Reports changes to a folder, in batches, until the returned function is called. */
  watch?(folder: string, onChange: (change: FolderChange) => void): () => void;
  /** The same file for the operating system: opens the way to kernel copies, workers and other programs. */
  hostPath?(path: string): string;
  /** Copies a regular file within the device, as `write` would make it. False if it cannot, and has done nothing. */
  copy?(from: string, to: string, options: CopyOptions): Promise<boolean>;
  /** Copies small files within the device with all their metadata, overwriting nothing. Gives those that it has copied. */
  copyMany?(copies: readonly SmallCopy[], signal?: AbortSignal): Promise<ReadonlySet<SmallCopy>>;
  /** Reads small files whole. Gives undefined for one that has changed or cannot be read. */
  readMany?(files: readonly KnownFile[], signal?: AbortSignal): Promise<(Uint8Array | undefined)[]>;
  /** One answer for each path. A device that offers this also stores the `metadata` of `Attributes`, where it can. */
  readMetadata?(paths: readonly string[]): Promise<Metadata[]>;
  /** The parts of a file that are not holes, in order. */
  dataRanges?(path: string): AsyncIterable<ByteRange>;
  /** Gives the file `existing` the further name `path`. False where that cannot be done. */
  makeHardLink?(existing: string, path: string, options: WriteOptions): Promise<boolean>;
  /**
   * Writes those of `files` that it can write together, overwriting nothing, and gives them back.
   * The others are left for `write`, which says what is wrong. If it fails, it has written none.
   * If it has written all, it may have freed the buffers behind their data.
   */
  writeMany?(files: readonly SmallFile[], signal?: AbortSignal): Promise<ReadonlySet<SmallFile>>;
  /**
   * Starts what `writeMany` will need, while the files are still being counted. Never fails.
   * With `isOnlyWork` the process draws no screen and decodes no source, so the device may tune it to its own needs.
   */
  prepareWriteMany?(options: { readonly isOnlyWork: boolean }): Promise<void>;
  /**
   * Destroys those of the regular files at `paths` that the device's own tools can take together, and gives
   * their paths back. It leaves the others untouched, for `destroy`. If it fails, any may be half overwritten.
   */
  destroyMany?(paths: readonly string[], options: DestroyOptions): Promise<ReadonlySet<string>>;
  /** A safer or quicker way for a wipe to reach the entries of one file system. Asked through `openEraser`. */
  eraser?(traits: Traits): Promise<Eraser>;
  /** Fills the folder's file system and overwrites what it filled. Gives the free bytes that it could not get. */
  fillFreeSpace?(folder: string, options: FillOptions): Promise<number>;
  /** Empties the file itself, so that a process that writes to it carries on. Refuses one with another identity. */
  truncate?(path: string, identity: string | undefined): Promise<void>;
  /** Holds an entry for a change of its mode or owner. Asked through `pin`. */
  pin?(path: string): Promise<PinnedEntry | undefined>;
  /** The user's home folder, which a wipe refuses. */
  home?(): Promise<string | undefined>;
  /** `path` with every symlink resolved. */
  realPath?(path: string): Promise<string>;
  /** Everything under a folder in stored order, in one pass, where reading file by file would take many. */
  scan?(folder: string, signal?: AbortSignal): AsyncIterable<StoredEntry>;
  readonly oneShot?: OneShot;
  /** Present on a device that holds references instead of files. Its `list` yields `Reference`s. */
  readonly references?: References;
}

export interface Place {
  readonly device: Device;
  readonly path: string;
}

export function isReference(entry: Entry): entry is Reference {
  return 'handle' in entry;
}
