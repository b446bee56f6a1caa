import type { Attributes } from '../../../base/files/entry.ts';
import { decodeName, encodeName } from '../../../base/text/names.ts';
import { ByteReader, ByteWriter, uintLength } from './bytes.ts';
import { type ChunkMap, readChunkMap, writeChunkMap } from './chunk-map.ts';
import { damage, tooNew } from './damage.ts';

/** A file's bytes or a link's target. A folder's is empty. */
export interface StoredContent {
  readonly size: number;
  readonly key: Buffer;
  readonly map: ChunkMap;
}

export interface VaultEntry {
  readonly kind: (typeof KINDS)[number];
  /** New for every folder and for every version of a file. A folder's entries are filed under it. */
  readonly id: number;
  readonly attributes: Attributes & { readonly mode: number; readonly mtimeMs: number };
  readonly content: StoredContent;
}

export const NO_CONTENT: StoredContent = { size: 0, key: Buffer.alloc(0), map: [] };
export const TOP_FOLDER_ID = 1;

const ENTRY_VERSION = 1;
const KINDS = ['file', 'folder', 'link'] as const;
const HAS = { atime: 1, uid: 2, gid: 4 };
const NOT_ASCII = /[^\0-\x7f]/;

/** Keys are bytes, held as Latin-1 strings because those compare quickly. */
export const keyOf = (folderId: number, name: string) => keysIn(folderId)(name);

/** As `keyOf`, for many names of one folder. */
export function keysIn(folderId: number): (name: string) => string {
  const prefix = new ByteWriter().uint(folderId).toLatin1();
  return (name) => prefix + (NOT_ASCII.test(name) ? encodeName(name).toString('latin1') : name);
}

export const folderIdIn = (key: string) => new ByteReader(Buffer.from(key, 'latin1')).uint();

export function nameIn(folderId: number, key: string): string {
  const bytes = key.slice(uintLength(folderId));
  // Whoever made the vault must not be able to lead a copy out of its target.
  if (/^\.{0,2}$|[/\0]/.test(bytes)) throw damage('an entry has an impossible name');
  return NOT_ASCII.test(bytes) ? decodeName(Buffer.from(bytes, 'latin1')) : bytes;
}

function writeTime(writer: ByteWriter, milliseconds: number): void {
  const seconds = Math.floor(milliseconds / 1000);
  writer.uint(seconds < 0 ? -2 * seconds - 1 : 2 * seconds);
  writer.uint(Math.max(0, Math.min(999_999_999, Math.round((milliseconds - seconds * 1000) * 1e6))));
}

function readTime(reader: ByteReader): number {
  const folded = reader.uint();
  return (folded % 2 === 1 ? -(folded + 1) / 2 : folded / 2) * 1000 + reader.uint() / 1e6;
}

export function encodeEntry({ kind, id, attributes, content }: VaultEntry): Buffer {
  const { mode, mtimeMs, atimeMs, uid, gid } = attributes;
  const flag = (value: number | undefined, bit: number) => (value === undefined ? 0 : bit);
  const writer = new ByteWriter().uint(ENTRY_VERSION).uint(KINDS.indexOf(kind)).uint(id).uint(mode);
  writeTime(writer, mtimeMs);
  writer.uint(flag(atimeMs, HAS.atime) + flag(uid, HAS.uid) + flag(gid, HAS.gid));
  if (atimeMs !== undefined) writeTime(writer, atimeMs);
  if (uid !== undefined) writer.uint(uid);
  if (gid !== undefined) writer.uint(gid);
  if (kind === 'folder') return writer.finish();
  writer.uint(content.size).uint(content.key.length).bytes(content.key);
  return writeChunkMap(writer, content.map).finish();
}

export function decodeEntry(bytes: Buffer): VaultEntry {
  const reader = new ByteReader(bytes);
  const version = reader.uint();
  if (version !== ENTRY_VERSION) throw tooNew(`entry version ${version}`);
  const kind = KINDS[reader.uint()];
  if (!kind) throw damage('an entry is of no known kind');
  const [id, mode, mtimeMs, flags] = [reader.uint(), reader.uint() & 0o7777, readTime(reader), reader.uint()];
  const attributes = {
    mode,
    mtimeMs,
    atimeMs: flags & HAS.atime ? readTime(reader) : undefined,
    uid: flags & HAS.uid ? reader.uint() : undefined,
    gid: flags & HAS.gid ? reader.uint() : undefined,
  };
  if (kind === 'folder') return { kind, id, attributes, content: NO_CONTENT };
  const content = { size: reader.uint(), key: reader.bytes(reader.uint()), map: readChunkMap(reader) };
  return { kind, id, attributes, content };
}
