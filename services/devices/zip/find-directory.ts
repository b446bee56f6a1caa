import { refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import { damaged } from '../archive/catalog.ts';
import type { Source } from '../archive/source.ts';
import { FLAG, LENGTH, read64, SIGNATURE } from './records.ts';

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
  if (sawEnd && (await hidesDirectory(source))) {
    throw refusal(
      "This zip's directory is encrypted (PKWARE strong encryption), which Purser cannot decrypt. Use PKZIP or SecureZIP.",
      location,
    );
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

/** The first entry says so, by the flag that its own header is masked or by strong encryption. */
async function hidesDirectory(source: Source): Promise<boolean> {
  const first = await collect(source.read({ end: LENGTH.local }));
  const isEntry = first.length === LENGTH.local && first.readUInt32LE(0) === SIGNATURE.local;
  return isEntry && (first.readUInt16LE(6) & (FLAG.encryptedDirectory | FLAG.strongEncryption)) !== 0;
}
