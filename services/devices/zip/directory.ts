// Read here rather than by yauzl, which refuses a zip with a prefix, trailing bytes or one strongly
// encrypted entry. unzip and 7-Zip open all of these.

import { crc32 } from 'node:zlib';
import { refusal } from '../../base/errors/failure.ts';
import { createByteReader } from '../../base/files/byte-reader.ts';
import { collect } from '../../base/files/content.ts';
import type { EntryKind } from '../../base/files/entry.ts';
import { decodeName } from '../../base/text/names.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { damaged } from '../archive/catalog.ts';
import type { NameDecoder } from '../archive/name-decoder.ts';
import type { Source } from '../archive/source.ts';
import { inSmallChunks } from '../archive/source.ts';
import {
  DOS_FOLDER,
  EXTRA,
  FILE_TYPE,
  FLAG,
  LENGTH,
  read64,
  SEE_ZIP64,
  SIGNATURE,
  UNIX_HOST,
} from './records.ts';
import { readTime } from './times.ts';

export interface ZipEntry {
  readonly kind: EntryKind;
  readonly mode: number | undefined;
  readonly mtimeMs: number;
  readonly flags: number;
  readonly method: number;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  /** Of the local header. */
  readonly offset: number;
  readonly comment: string;
}

const MAC_HOST = 19;

/** The entry count is not trusted: writers without Zip64 let it wrap at 65,536. */
export async function* readDirectory(
  source: Source,
  { start, end, prefix }: Directory,
  context: LoadContext,
) {
  const reader = createByteReader(inSmallChunks(source.read({ start, end, signal: context.signal })));
  const broken = () =>
    damaged(context.location, `Its directory is unreadable at byte ${start + reader.position}`);
  try {
    while (reader.position < end - start) {
      const fixed = await reader.take(LENGTH.central);
      if (fixed.length < LENGTH.central || fixed.readUInt32LE(0) !== SIGNATURE.central) throw broken();
      const length = fixed.readUInt16LE(28) + fixed.readUInt16LE(30) + fixed.readUInt16LE(32);
      const variable = await reader.take(length);
      if (variable.length < length) throw broken();
      yield parseEntry(fixed, variable, prefix, context.decode);
    }
  } finally {
    await reader.close();
  }
}

function parseEntry(fixed: Buffer, variable: Buffer, prefix: number, decode: NameDecoder) {
  const extraAt = fixed.readUInt16LE(28);
  const commentAt = extraAt + fixed.readUInt16LE(30);
  const extras = parseExtras(variable.subarray(extraAt, commentAt));
  const flags = fixed.readUInt16LE(8);
  const isUnix = [UNIX_HOST, MAC_HOST].includes(fixed.readUInt8(5));
  const rawName = variable.subarray(0, extraAt);
  const name =
    unicodePathOf(rawName, extras) ??
    (flags & FLAG.utf8 ? decodeName(rawName) : decode(rawName, isUnix ? undefined : 'cp437'));
  const path = isUnix ? name : name.replaceAll('\\', '/');

  let zip64 = extras.get(EXTRA.zip64);
  const widened = (at: number) => {
    if (fixed.readUInt32LE(at) !== SEE_ZIP64 || !zip64 || zip64.length < 8) return fixed.readUInt32LE(at);
    const value = read64(zip64, 0);
    zip64 = zip64.subarray(8);
    return value;
  };
  const [size, packedSize, offset] = [widened(24), widened(20), widened(42)];
  const entry: ZipEntry = {
    kind: kindOf(path, isUnix ? fixed.readUInt16LE(40) : 0, size === 0 ? fixed.readUInt8(38) : 0),
    // Like unzip, without the set-user-ID and set-group-ID bits: a zip does not say whose they are.
    mode: isUnix && fixed.readUInt16LE(40) !== 0 ? fixed.readUInt16LE(40) & 0o777 : undefined,
    mtimeMs: readTime(fixed.readUInt16LE(14), fixed.readUInt16LE(12), extras),
    flags,
    method: fixed.readUInt16LE(10),
    crc: fixed.readUInt32LE(16),
    size,
    packedSize,
    offset: offset + prefix,
    comment: commentAt < variable.length ? decodeName(variable.subarray(commentAt)) : '',
  };
  return { path, entry };
}

function kindOf(path: string, unixMode: number, dosAttributes: number): EntryKind {
  const type = unixMode & FILE_TYPE.mask;
  if (path.endsWith('/') || type === FILE_TYPE.folder) return 'folder';
  if (type === 0 && dosAttributes & DOS_FOLDER) return 'folder';
  return type === FILE_TYPE.link ? 'link' : 'file';
}

function parseExtras(bytes: Buffer): Map<number, Buffer> {
  const extras = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= bytes.length; ) {
    const end = at + 4 + bytes.readUInt16LE(at + 2);
    extras.set(bytes.readUInt16LE(at), bytes.subarray(at + 4, end));
    at = end;
  }
  return extras;
}

/** Info-ZIP's second name. Its checksum tells whether the first was changed since. */
function unicodePathOf(rawName: Buffer, extras: Map<number, Buffer>): string | undefined {
  const field = extras.get(EXTRA.unicodePath);
  const isCurrent = field && field.length > 5 && field[0] === 1 && field.readUInt32LE(1) === crc32(rawName);
  return isCurrent ? decodeName(field.subarray(5)) : undefined;
}

export interface Directory {
  readonly start: number;
  readonly end: number;
  /** What precedes the archive proper, such as a self-extractor, and so shifts every stored offset. */
  readonly prefix: number;
}

const MAX_COMMENT_BYTES = 0xffff;
const TAIL_BYTES = LENGTH.end64 + LENGTH.locator + LENGTH.end + MAX_COMMENT_BYTES;

export async function findDirectory(source: Source, size: number, location: string): Promise<Directory> {
  const tailStart = Math.max(0, size - TAIL_BYTES);
  const tail = await collect(source.read({ start: tailStart, end: size }));
  const startsDirectory = async (start: number) => {
    const bytes =
      start >= tailStart
        ? tail.subarray(start - tailStart)
        : await collect(source.read({ start, end: start + 4 }));
    return bytes.length >= 4 && bytes.readUInt32LE(0) === SIGNATURE.central;
  };
  let sawEnd = false;
  // A comment or trailing junk may hold the signature too, so a candidate has to lead to a directory.
  for (let at = tail.length - LENGTH.end; at >= 0; at--) {
    if (tail.readUInt32LE(at) !== SIGNATURE.end) continue;
    sawEnd = true;
    const { disk, length, offset, recordAt } = readEndRecord(tail, at);
    const end = tailStart + recordAt;
    const start = end - length;
    if (length === 0 ? offset !== start : start < 0 || !(await startsDirectory(start))) continue;
    if (disk !== 0) {
      throw refusal(
        'This is one part of a split zip. Join the parts first: zip -s 0 IN.zip --out OUT.zip',
        location,
      );
    }
    return { start, end, prefix: start - offset };
  }
  if (sawEnd) throw damaged(location, 'Its directory is not where it should be');
  throw refusal(
    'This is not a zip archive, or its end is cut off. "zip -FF" may save what is left.',
    location,
  );
}

function readEndRecord(tail: Buffer, at: number) {
  const at64 = at - LENGTH.locator - LENGTH.end64;
  if (
    at64 >= 0 &&
    tail.readUInt32LE(at - LENGTH.locator) === SIGNATURE.locator &&
    tail.readUInt32LE(at64) === SIGNATURE.end64
  ) {
    const disk = tail.readUInt32LE(at64 + 16);
    return { disk, length: read64(tail, at64 + 40), offset: read64(tail, at64 + 48), recordAt: at64 };
  }
  const disk = tail.readUInt16LE(at + 4);
  return { disk, length: tail.readUInt32LE(at + 12), offset: tail.readUInt32LE(at + 16), recordAt: at };
}
