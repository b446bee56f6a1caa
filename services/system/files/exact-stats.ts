// Node gives inode numbers as doubles, which run together above 2^53. Overlay mounts, some network file
// systems and ZFS hand out such numbers. Asking for big integers costs twice as much, so it is done only then.
import type { BigIntStats, Stats } from 'node:fs';
import { type FileHandle, lstat, stat } from 'node:fs/promises';
import { toDiskPath } from '../../base/text/names.ts';

export interface ExactStats extends Stats {
  /** `DEVICE:INODE`, in decimal. */
  readonly identity: string;
}

const BIG = { bigint: true } as const;

export function identityOf({ dev, ino }: Stats | BigIntStats): string {
  return typeof ino === 'number' ? `${dev}:${ino}` : `${dev}:${BigInt.asUintN(64, ino)}`;
}

export const isRounded = ({ ino }: Stats) => !Number.isSafeInteger(ino);

async function identified(stats: Stats, askAgain: () => Promise<BigIntStats>): Promise<ExactStats> {
  return Object.assign(stats, { identity: identityOf(isRounded(stats) ? await askAgain() : stats) });
}

export async function exactStats(path: string, { follow = false } = {}): Promise<ExactStats> {
  const [ask, diskPath] = [follow ? stat : lstat, toDiskPath(path)];
  return identified(await ask(diskPath), () => ask(diskPath, BIG));
}

export async function exactStatsOf(file: FileHandle): Promise<ExactStats> {
  return identified(await file.stat(), () => file.stat(BIG));
}
