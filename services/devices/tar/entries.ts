// Read here rather than by tar-stream, which knows no sparse files and mangles pax names that are not UTF-8.
import { refusal } from '../../base/errors/failure.ts';
import type { ByteReader } from '../../base/files/byte-reader.ts';
import { formatSize } from '../../base/text/quantities.ts';
import { cutOff, damaged, type LoadContext } from '../archive/catalog.ts';
import {
  BLOCK_BYTES,
  bytesAt,
  FIELD,
  isHeader,
  isZeros,
  numberAt,
  type PaxRecords,
  paddingAfter,
  parsePax,
  pathIn,
} from './header.ts';
import { type Extent, extentsOf, GNU_REAL_SIZE, readGnuMap, readPaxMap } from './sparse.ts';

export interface TarEntry {
  readonly path: string;
  /** The type flag: '0' for a file, '1' a hard link, '2' a symlink, '5' a folder... */
  readonly type: string;
  readonly link: string;
  readonly size: number;
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly owner: string;
  readonly mtimeMs: number;
  /** Where the content lies in the uncompressed archive. */
  readonly offset: number;
  readonly storedSize: number;
  readonly extents: readonly Extent[] | undefined;
}

const MAX_EXTENDED_HEADER_BYTES = 8 * 1024 * 1024;
/** Pax, Solaris pax, pax for all that follows, GNU long name, GNU long link. */
const EXTENDED_TYPES = 'xXgLK';
const TYPES_WITHOUT_CONTENT = '123456';
/** A volume label, GNU's old list of renamings, and Solaris's records of ACLs and extended attributes. */
const TYPES_OF_NO_FILE = 'VNAE';
const ZEROS = Buffer.alloc(64 * 1024);
const GLOBAL_KEYS = /^(path|linkpath|mtime|uid|gid|uname|gname)$/;

/** The caller may read some or all of an entry's content from `reader` before it asks for the next. */
export async function* readEntries(reader: ByteReader, context: LoadContext): AsyncIterable<TarEntry> {
  const { location, signal } = context;
  const globals = new Map<string, Buffer>();
  let records: PaxRecords = [];
  for (;;) {
    signal?.throwIfAborted();
    let block = await reader.take(BLOCK_BYTES);
    if (isZeros(block) && records.length === 0) {
      if (block.length === 0) context.warn('The archive has no end marker, so it may be cut off.');
      block = await blockAfterZeros(reader, signal);
      if (!isHeader(block)) return;
      context.warn('Several tar archives follow each other in this file. All are read, as with "tar -i".');
      globals.clear();
    }
    const position = reader.position - block.length;
    if (block.length < BLOCK_BYTES && position > 0) throw cutOff(location);
    if (!isHeader(block)) throw badHeader(position, location);
    const type = String.fromCharCode(block[FIELD.type[0]] || 0x30);
    if (EXTENDED_TYPES.includes(type)) {
      const more = await readExtended(block, type, reader, location);
      if (type === 'g') for (const [key, value] of more) GLOBAL_KEYS.test(key) && globals.set(key, value);
      // Of two pax headers in a row only the second counts, which also bounds what is held.
      else
        records = 'LK'.includes(type) ? [...records.filter(([key]) => key !== more[0]?.[0]), ...more] : more;
      continue;
    }
    const entry = await readEntry(block, type, [...globals, ...records], reader, context);
    records = [];
    if (!TYPES_OF_NO_FILE.includes(type)) yield entry;
    const end = entry.offset + entry.storedSize;
    await reader.skipTo(end, signal);
    if (reader.position < end) throw cutOff(location);
    await reader.skipTo(end + paddingAfter(entry.storedSize));
  }
}

async function blockAfterZeros(reader: ByteReader, signal: AbortSignal | undefined): Promise<Buffer> {
  for (;;) {
    signal?.throwIfAborted();
    const ahead = (await reader.peek()).subarray(0, ZEROS.length);
    if (ahead.equals(ZEROS)) await reader.skipTo(reader.position + ZEROS.length);
    const block = await reader.take(BLOCK_BYTES);
    if (block.length < BLOCK_BYTES || !isZeros(block)) return block;
  }
}

function badHeader(position: number, location: string): Error {
  if (position === 0) return refusal('This is not a tar archive. Check what it is with file(1).', location);
  return damaged(location, `The header at byte ${position} is unreadable`);
}

async function readExtended(
  block: Buffer,
  type: string,
  reader: ByteReader,
  location: string,
): Promise<PaxRecords> {
  const position = reader.position;
  const size = numberAt(block, FIELD.size);
  if (size > MAX_EXTENDED_HEADER_BYTES) {
    throw refusal(
      `It has a header of over ${formatSize(MAX_EXTENDED_HEADER_BYTES)}, which is Purser's limit.`,
      location,
    );
  }
  if (!(size >= 0)) throw badHeader(position, location);
  const bytes = (await reader.take(size + paddingAfter(size))).subarray(0, size);
  if (bytes.length < size) throw cutOff(location);
  if (type === 'L' || type === 'K') return [[type === 'L' ? 'path' : 'linkpath', bytesAt(bytes, [0, size])]];
  const records = parsePax(bytes);
  if (!records) throw badHeader(position, location);
  return records;
}

async function readEntry(
  block: Buffer,
  type: string,
  records: PaxRecords,
  reader: ByteReader,
  { decode, location }: LoadContext,
): Promise<TarEntry> {
  const position = reader.position;
  const pax = new Map(records);
  const number = (key: 'size' | 'uid' | 'gid' | 'mtime') =>
    pax.has(key) ? Number(pax.get(key)?.toString()) : numberAt(block, FIELD[key]);
  const path = decode(pax.get('GNU.sparse.name') ?? pax.get('path') ?? pathIn(block));
  const user = (pax.get('uname') ?? bytesAt(block, FIELD.user)).toString();
  const group = (pax.get('gname') ?? bytesAt(block, FIELD.group)).toString();
  const paxSparseSize = pax.get('GNU.sparse.realsize') ?? pax.get('GNU.sparse.size');

  let storedSize = TYPES_WITHOUT_CONTENT.includes(type) ? 0 : number('size');
  let size = storedSize;
  let map: number[] | undefined;
  if (type === 'S') {
    size = numberAt(block, GNU_REAL_SIZE);
    map = await readGnuMap(block, reader);
  } else if (paxSparseSize) {
    size = Number(paxSparseSize.toString());
    map = await readPaxMap(records, reader);
    storedSize -= reader.position - position;
  }
  const extents = map && extentsOf(map, size, storedSize);
  const isSound = [size, storedSize].every((value) => Number.isSafeInteger(value) && value >= 0);
  if (!isSound || (map && !extents)) throw badHeader(position, location);
  return {
    path,
    // Before POSIX a final slash marked a folder, and 'D' is a folder in an incremental backup.
    type: type === 'D' || (type === '0' && path.endsWith('/')) ? '5' : type,
    link: '12'.includes(type) ? decode(pax.get('linkpath') ?? bytesAt(block, FIELD.link)) : '',
    size,
    mode: numberAt(block, FIELD.mode) & 0o7777,
    uid: number('uid') >>> 0,
    gid: number('gid') >>> 0,
    owner: user || group ? `${user}:${group}` : '',
    mtimeMs: Number.isFinite(number('mtime')) ? number('mtime') * 1000 : 0,
    offset: reader.position,
    storedSize,
    extents,
  };
}
