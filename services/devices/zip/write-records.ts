// Written here because fflate's own Zip takes names as text, and so cannot keep one that is not UTF-8.
import { isUtf8 } from 'node:buffer';
import type { NewEntry } from '../archive/archive-writer.ts';
import { DOS_FOLDER, EXTRA, FILE_TYPE, FLAG, SEE_ZIP64, SIGNATURE, UNIX_HOST } from './records.ts';
import { dosTimeOf, timeExtraOf } from './times.ts';

export interface EntryHeader {
  readonly name: Buffer;
  readonly stat: NewEntry['stat'];
  readonly method: number;
  /** The sums follow the content instead of preceding it. */
  readonly isStreamed: boolean;
  /** The sizes take eight bytes. */
  readonly isWide: boolean;
  readonly isEncrypted?: boolean;
  readonly extra?: [id: number, data: Buffer];
}

export interface Sums {
  readonly crc: number;
  readonly size: number;
  readonly packedSize: number;
}

type Field = readonly [bytes: 2 | 4 | 8, value: number];

const VERSION = { deflate: 20, zip64: 45 };
const MADE_BY = (UNIX_HOST << 8) | VERSION.zip64;
const MAX_PLAIN_COUNT = 0xffff;
const END64_REST_BYTES = 44;

function pack(...fields: Field[]): Buffer {
  const record = Buffer.allocUnsafe(fields.reduce((sum, [bytes]) => sum + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields) {
    at = bytes === 8 ? record.writeBigUInt64LE(BigInt(value), at) : record.writeUIntLE(value, at, bytes);
  }
  return record;
}

function extrasOf({ stat, extra }: EntryHeader, wide: readonly number[]): Buffer {
  const extras = [timeExtraOf(stat.mtimeMs), ...(extra ? [extra] : [])];
  if (wide.length > 0) extras.unshift([EXTRA.zip64, pack(...wide.map((value): Field => [8, value]))]);
  return Buffer.concat(extras.flatMap(([id, data]) => [pack([2, id], [2, data.length]), data]));
}

function sharedFields(header: EntryHeader, sums: Sums, extras: Buffer, usesZip64: boolean): Field[] {
  const { name, stat, method, isStreamed, isWide, isEncrypted } = header;
  return [
    [2, usesZip64 ? VERSION.zip64 : VERSION.deflate],
    [
      2,
      (isEncrypted ? FLAG.encrypted : 0) |
        (isStreamed ? FLAG.descriptor : 0) |
        (isUtf8(name) ? FLAG.utf8 : 0),
    ],
    [2, method],
    [4, dosTimeOf(stat.mtimeMs)],
    [4, sums.crc],
    [4, isWide ? SEE_ZIP64 : sums.packedSize],
    [4, isWide ? SEE_ZIP64 : sums.size],
    [2, name.length],
    [2, extras.length],
  ];
}

export function localHeader(header: EntryHeader, sums: Sums = { crc: 0, size: 0, packedSize: 0 }): Buffer {
  const extras = extrasOf(header, header.isWide ? [sums.size, sums.packedSize] : []);
  const fixed = pack([4, SIGNATURE.local], ...sharedFields(header, sums, extras, header.isWide));
  return Buffer.concat([fixed, header.name, extras]);
}

export function descriptor({ isWide }: EntryHeader, { crc, size, packedSize }: Sums): Buffer {
  const width = isWide ? 8 : 4;
  return pack([4, SIGNATURE.descriptor], [4, crc], [width, packedSize], [width, size]);
}

export function centralHeader(header: EntryHeader, sums: Sums, offset: number): Buffer {
  const { kind, mode } = header.stat;
  // All three fields or none: readers disagree on a Zip64 field that holds only some.
  const isWide = header.isWide || offset >= SEE_ZIP64;
  const extras = extrasOf(header, isWide ? [sums.size, sums.packedSize, offset] : []);
  const fixed = pack(
    [4, SIGNATURE.central],
    [2, MADE_BY],
    ...sharedFields({ ...header, isWide }, sums, extras, isWide),
    [2, 0], // comment length
    [2, 0], // disk
    [2, 0], // internal attributes
    [2, kind === 'folder' ? DOS_FOLDER : 0],
    [2, FILE_TYPE[kind === 'other' ? 'file' : kind] | mode],
    [4, isWide ? SEE_ZIP64 : offset],
  );
  return Buffer.concat([fixed, header.name, extras]);
}

export function endRecords(count: number, start: number, end: number): Buffer {
  const plainCount: Field = [2, Math.min(count, MAX_PLAIN_COUNT)];
  const narrowed = (value: number): Field => [4, Math.min(value, SEE_ZIP64)];
  const plain = pack(
    [4, SIGNATURE.end],
    [4, 0],
    plainCount,
    plainCount,
    narrowed(end - start),
    narrowed(start),
    [2, 0],
  );
  if (count < MAX_PLAIN_COUNT && end < SEE_ZIP64) return plain;
  return Buffer.concat([
    pack([4, SIGNATURE.end64], [8, END64_REST_BYTES], [2, MADE_BY], [2, VERSION.zip64], [8, 0]),
    pack([8, count], [8, count], [8, end - start], [8, start]),
    pack([4, SIGNATURE.locator], [4, 0], [8, end], [4, 1]),
    plain,
  ]);
}
