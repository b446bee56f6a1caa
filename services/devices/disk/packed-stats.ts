// Stats on their way from another thread. Numbers in one array cost a tenth of what objects do.
import { lstatSync, readlinkSync } from 'node:fs';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import type { EntryKind, Stat } from '../../base/files/entry.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { exactIdentitySync, isRounded } from '../../system/files/exact-stats.ts';
import { kindOf } from '../../system/files/read-folder.ts';
import type { FileSum, ReaderOptions } from '../folder-reader.ts';

export interface PackedStats {
  readonly numbers: Float64Array;
  readonly linkTargets: Record<number, string>;
  /** Of the files whose inode numbers do not fit in `numbers`. */
  readonly identities: Record<number, string>;
  readonly errorCodes: Record<number, string>;
}

const KINDS: readonly EntryKind[] = ['file', 'folder', 'link', 'other'];
const NUMBERS_PER_FILE = 12;
const BLOCK_BYTES = 512;

/** Blocks, so it belongs in a worker. */
export function packStats(paths: readonly string[]): PackedStats {
  const numbers = new Float64Array(paths.length * NUMBERS_PER_FILE);
  const packed: PackedStats = { numbers, linkTargets: {}, identities: {}, errorCodes: {} };
  for (const [index, path] of paths.entries()) {
    try {
      const stats = lstatSync(toDiskPath(path));
      const { size, blocks, mode, mtimeMs, atimeMs, ctimeMs, uid, gid, nlink, dev, ino } = stats;
      const kind = KINDS.indexOf(kindOf(stats));
      if (isRounded(stats)) packed.identities[index] = exactIdentitySync(path, stats);
      if (stats.isSymbolicLink())
        packed.linkTargets[index] = decodeName(readlinkSync(toDiskPath(path), 'buffer'));
      const at = index * NUMBERS_PER_FILE;
      numbers.set([kind, size, blocks, mode, mtimeMs, atimeMs, ctimeMs, uid, gid, nlink, dev, ino], at);
    } catch (error) {
      packed.errorCodes[index] = codeOf(error) ?? 'EIO';
    }
  }
  return packed;
}

export function unpackStat(packed: PackedStats, index: number): Stat | Error {
  const code = packed.errorCodes[index];
  if (code) return new Failure(code);
  const at = (field: number) => packed.numbers[index * NUMBERS_PER_FILE + field] as number;
  return {
    kind: KINDS[at(0)] as EntryKind,
    size: at(1),
    allocated: at(2) * BLOCK_BYTES,
    mode: at(3) & 0o7777,
    mtimeMs: at(4),
    atimeMs: at(5),
    ctimeMs: at(6),
    uid: at(7),
    gid: at(8),
    hardLinks: at(9),
    identity: packed.identities[index] ?? `${at(10)}:${at(11)}`,
    fileSystem: at(10),
    linkTarget: packed.linkTargets[index],
  };
}

export function isUnwantedFile(
  { numbers }: PackedStats,
  index: number,
  wantsFile: Required<ReaderOptions>['wantsFile'],
): boolean {
  const at = index * NUMBERS_PER_FILE;
  return (
    KINDS[numbers[at] as number] === 'file' &&
    numbers[at + 9] !== 0 &&
    !wantsFile(numbers[at + 1] as number, numbers[at + 4] as number)
  );
}

/** Only a regular file that has one name is added. */
export function addToSum(sum: FileSum, { numbers }: PackedStats, index: number): boolean {
  const at = index * NUMBERS_PER_FILE;
  if (KINDS[numbers[at] as number] !== 'file' || numbers[at + 9] !== 1) return false;
  const size = numbers[at + 1] as number;
  const allocated = (numbers[at + 2] as number) * BLOCK_BYTES;
  sum.size += size;
  sum.allocated += allocated;
  sum.files++;
  sum.largest = Math.max(sum.largest, size, allocated);
  return true;
}
