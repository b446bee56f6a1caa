// Read here rather than by yauzl, which refuses a zip with a prefix, trailing bytes or one strongly
// encrypted entry. unzip and 7-Zip open all of these.

import { isUtf8 } from 'node:buffer';
import { crc32 } from 'node:zlib';
import type { EntryKind } from '../../base/files/entry.ts';
import { decodeName } from '../../base/text/names.ts';
import { damaged, type LoadContext } from '../archive/catalog.ts';
import type { NameDecoder } from '../archive/name-decoder.ts';
import { inSmallChunks, type Source } from '../archive/source.ts';
import { checkEntryCount, MAX_ENTRIES } from '../archive/tree.ts';
import type { Directory } from './find-directory.ts';
import {
  DOS_FOLDER,
  EXTRA,
  FILE_TYPE,
  FLAG,
  LENGTH,
  METHOD,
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
  /** Of compression, also under AES. */
  readonly method: number;
  readonly aes: ReturnType<typeof parseAes>;
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
  /** Of the local header. */
  readonly offset: number;
  readonly comment: string;
}

const MAC_HOST = 19;

const NAMES_SAMPLED = 500;

/** The records of the directory, a chunk's worth at a time. Its count is not trusted: it may wrap at 65,536. */
async function* recordsOf(source: Source, { start, end }: Directory, { location, signal }: LoadContext) {
  let held = Buffer.alloc(0);
  let position = start;
  const broken = () => damaged(location, `Its directory is unreadable at byte ${position}`);
  for await (const chunk of inSmallChunks(source.read({ start, end, signal }))) {
    const bytes = Buffer.concat([held, chunk]);
    const starts: number[] = [];
    let at = 0;
    while (at + LENGTH.central <= bytes.length) {
      if (bytes.readUInt32LE(at) !== SIGNATURE.central) throw broken();
      const length =
        LENGTH.central +
        bytes.readUInt16LE(at + 28) +
        bytes.readUInt16LE(at + 30) +
        bytes.readUInt16LE(at + 32);
      if (at + length > bytes.length) break;
      starts.push(at);
      at += length;
      position += length;
    }
    held = bytes.subarray(at);
    yield {
      count: starts.length,
      all: () => starts.map((first, index) => bytes.subarray(first, starts[index + 1] ?? at)),
    };
  }
  if (position < end) throw broken();
}

const isFromUnix = (record: Buffer) => [UNIX_HOST, MAC_HOST].includes(record.readUInt8(5));
const nameIn = (record: Buffer) => record.subarray(LENGTH.central, LENGTH.central + record.readUInt16LE(28));
const hasLegacyName = (record: Buffer) =>
  !isFromUnix(record) && !(record.readUInt16LE(8) & FLAG.utf8) && !isUtf8(nameIn(record));

export async function* readDirectory(source: Source, directory: Directory, context: LoadContext) {
  const batches = () => recordsOf(source, directory, context);
  // Counting takes a small part of the time and memory that listing would, only to refuse at the end.
  if (directory.end - directory.start > MAX_ENTRIES * LENGTH.central) {
    let total = 0;
    for await (const { count } of batches()) {
      total += count;
      checkEntryCount(total, context.location);
    }
  }
  let decode: NameDecoder | undefined;
  for await (const { all } of batches()) {
    const records = all();
    if (!decode && records.some(hasLegacyName)) {
      const names: Buffer[] = [];
      for await (const batch of batches()) {
        if (names.push(...batch.all().filter(hasLegacyName).map(nameIn)) >= NAMES_SAMPLED) break;
      }
      decode = await context.decoderFor(names);
    }
    yield records.map((record) =>
      parseEntry(record, directory.prefix, (!isFromUnix(record) && decode) || context.decode),
    );
  }
}

function parseEntry(fixed: Buffer, prefix: number, decode: NameDecoder) {
  const variable = fixed.subarray(LENGTH.central);
  const extraAt = fixed.readUInt16LE(28);
  const commentAt = extraAt + fixed.readUInt16LE(30);
  const extras = parseExtras(variable.subarray(extraAt, commentAt));
  const flags = fixed.readUInt16LE(8);
  const isUnix = isFromUnix(fixed);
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
  const method = fixed.readUInt16LE(10);
  const aes = method === METHOD.aes ? parseAes(extras.get(EXTRA.aes)) : undefined;
  const entry: ZipEntry = {
    kind: kindOf(path, isUnix ? fixed.readUInt16LE(40) : 0, size === 0 ? fixed.readUInt8(38) : 0),
    // Like unzip, without the set-user-ID and set-group-ID bits: a zip does not say whose they are.
    // No permission at all means that the writer left the mode out.
    mode: (isUnix && fixed.readUInt16LE(40) & 0o777) || undefined,
    mtimeMs: readTime(fixed.readUInt16LE(14), fixed.readUInt16LE(12), extras),
    flags,
    method: aes?.method ?? method,
    aes,
    crc: fixed.readUInt32LE(16),
    size,
    packedSize,
    offset: offset + prefix,
    comment: commentAt < variable.length ? decodeName(variable.subarray(commentAt)) : '',
  };
  return { path, entry };
}

/** The strength is 1, 2 or 3, for a key of 128, 192 or 256 bits. */
function parseAes(field: Buffer | undefined) {
  if (!field || field.length < 7 || ![1, 2, 3].includes(field.readUInt8(4))) return undefined;
  return { version: field.readUInt16LE(0), strength: field.readUInt8(4), method: field.readUInt16LE(5) };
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
