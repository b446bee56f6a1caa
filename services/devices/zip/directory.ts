// Read here rather than by yauzl, which refuses a zip with a prefix, trailing bytes or one strongly
// encrypted entry. unzip and 7-Zip open all of these.
import { crc32 } from 'node:zlib';
import type { EntryKind } from '../../base/files/entry.ts';
import { decodeName } from '../../base/text/names.ts';
import { createByteReader } from '../archive/byte-reader.ts';
import type { Reading } from '../archive/catalog.ts';
import { damaged } from '../archive/damage.ts';
import type { NameDecoder } from '../archive/name-decoder.ts';
import { inSmallChunks } from '../archive/small-chunks.ts';
import type { Source } from '../archive/source.ts';
import type { Directory } from './find-directory.ts';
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
export async function* readDirectory(source: Source, { start, end, prefix }: Directory, reading: Reading) {
  const reader = createByteReader(inSmallChunks(source.read({ start, end, signal: reading.signal })));
  const broken = () =>
    damaged(reading.location, `Its directory is unreadable at byte ${start + reader.position}`);
  try {
    while (reader.position < end - start) {
      const fixed = await reader.take(LENGTH.central);
      if (fixed.length < LENGTH.central || fixed.readUInt32LE(0) !== SIGNATURE.central) throw broken();
      const length = fixed.readUInt16LE(28) + fixed.readUInt16LE(30) + fixed.readUInt16LE(32);
      const variable = await reader.take(length);
      if (variable.length < length) throw broken();
      yield parseEntry(fixed, variable, prefix, reading.decode);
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
