import { EXTRA } from './records.ts';

const NTFS_EPOCH_MS = -11_644_473_600_000;
const NTFS_TICKS_PER_MS = 10_000n;
const NTFS_TIMES_TAG = 1;
const HAS_MTIME = 1;
const DOS_EPOCH_YEAR = 1980;
const DOS_LAST_YEAR = 2107;

/** The extra fields are in UTC. The DOS fields are in an unknown zone, taken as ours. */
export function readTime(date: number, time: number, extras: Map<number, Buffer>): number {
  const ntfs = extras.get(EXTRA.ntfs);
  if (ntfs && ntfs.length >= 16 && ntfs.readUInt16LE(4) === NTFS_TIMES_TAG && ntfs.readBigUInt64LE(8) > 0) {
    return Number(ntfs.readBigUInt64LE(8) / NTFS_TICKS_PER_MS) + NTFS_EPOCH_MS;
  }
  const year = DOS_EPOCH_YEAR + (date >> 9);
  const stamp = extras.get(EXTRA.timestamp);
  if (stamp && stamp.length >= 5 && stamp.readUInt8(0) & HAS_MTIME) {
    return (year >= 2038 ? stamp.readUInt32LE(1) : stamp.readInt32LE(1)) * 1000;
  }
  const oldUnix = extras.get(EXTRA.oldUnix);
  if (oldUnix && oldUnix.length >= 8) return oldUnix.readUInt32LE(4) * 1000;
  const [month, day] = [(date >> 5) & 15 || 1, date & 31 || 1];
  return new Date(year, month - 1, day, time >> 11, (time >> 5) & 63, (time & 31) * 2).getTime();
}

/** Date in the high half, time in the low. */
export function dosTimeOf(mtimeMs: number): number {
  const [first, last] = [new Date(DOS_EPOCH_YEAR, 0).getTime(), new Date(DOS_LAST_YEAR, 11, 31).getTime()];
  const at = new Date(Math.min(Math.max(mtimeMs, first), last));
  const date = ((at.getFullYear() - DOS_EPOCH_YEAR) << 9) | ((at.getMonth() + 1) << 5) | at.getDate();
  return date * 0x10000 + ((at.getHours() << 11) | (at.getMinutes() << 5) | (at.getSeconds() >> 1));
}

/** The field that unzip reads where the time fits it, else the one that reaches from 1601 on. */
export function timeExtraOf(mtimeMs: number): [id: number, data: Buffer] {
  const seconds = Math.floor(mtimeMs / 1000);
  if (seconds >= 0 && seconds < 2 ** 31) {
    const stamp = Buffer.alloc(5, HAS_MTIME);
    stamp.writeInt32LE(seconds, 1);
    return [EXTRA.timestamp, stamp];
  }
  const ntfs = Buffer.alloc(32);
  ntfs.writeUInt16LE(NTFS_TIMES_TAG, 4);
  ntfs.writeUInt16LE(24, 6);
  const ticks = BigInt(Math.max(0, Math.floor(mtimeMs) - NTFS_EPOCH_MS)) * NTFS_TICKS_PER_MS;
  for (const at of [8, 16, 24]) ntfs.writeBigUInt64LE(BigInt.asUintN(64, ticks), at);
  return [EXTRA.ntfs, ntfs];
}
