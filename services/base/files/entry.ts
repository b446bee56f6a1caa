export type EntryKind = 'file' | 'folder' | 'link' | 'other';

/** What a listing knows of an entry without a `stat`. */
export interface Entry {
  readonly name: string;
  readonly kind: EntryKind;
  /** Stands for the entry in paths on a device whose names may repeat. */
  readonly id?: string;
  /** Where the listing brought it along, as a server's does. It may hold less than `stat` gives. */
  readonly stat?: Stat;
}

export interface Attributes {
  /** Permission bits only. */
  readonly mode?: number;
  readonly mtimeMs?: number;
  readonly atimeMs?: number;
  readonly uid?: number;
  readonly gid?: number;
  /** A device may ignore it. So `mode` must grant no more than the ACL in it does. */
  readonly metadata?: Metadata;
}

/** What `stat` leaves out. */
export interface Metadata {
  readonly atimeNs?: bigint;
  readonly mtimeNs?: bigint;
  /** All its extended attributes, among them ACLs and capabilities. Undefined where they cannot be read. */
  readonly extended?: ReadonlyMap<string, Uint8Array>;
  /** Without `extended`: whether it may have an ACL. Undefined where there is no way to look. */
  readonly hasAcl?: boolean;
}

export interface Stat extends Omit<Attributes, 'metadata'> {
  readonly kind: EntryKind;
  readonly size: number;
  readonly mtimeMs: number;
  readonly ctimeMs?: number;
  /** 0 or absent where it is not known. A walk leaves it out. */
  readonly birthtimeMs?: number;
  /** Bytes taken on the medium, where the device knows. */
  readonly allocated?: number;
  readonly linkTarget?: string;
  /** Where the device knows names. Its `uid` and `gid` may mean others on this machine. */
  readonly owner?: string;
  readonly group?: string;
  readonly hardLinks?: number;
  /** Equal for nothing but the names of one file. The place's traits say how far it goes beyond that. */
  readonly identity?: string;
  /** Differs between the file systems that are mounted in one device. */
  readonly fileSystem?: number;
  /** Further facts for people, such as a message's sender. */
  readonly details?: readonly (readonly [label: string, value: string])[];
}

/** `content`: sizes or times may differ. `names`: entries may also have come or gone. */
export type FolderChange = 'content' | 'names';
