import type { StatsFs } from 'node:fs';
import { statfs } from 'node:fs/promises';
import { toDiskPath } from '../../base/text/names.ts';

export interface FreeSpace {
  /** For a user other than root. */
  readonly free: number;
  /** With what is reserved for root. */
  readonly unused: number;
  readonly total: number;
  readonly blocks: number;
  readonly freeInodes: number;
  readonly totalInodes: number;
}

/** FUSE, NFS, CIFS, SMB2, 9P and Ceph, whose `bsize` may be the size of a transfer and not of a block. */
const TWO_BLOCK_SIZES = [0x65735546, 0x6969, 0xff534d42, 0xfe534d42, 0x01021997, 0x00c36400];

const blockSizes = new Map<string, Promise<number>>();

export async function freeSpaceAt(path: string): Promise<FreeSpace> {
  const stats = await statfs(toDiskPath(path));
  const { bavail, bfree, blocks, ffree, files } = stats;
  const block = await blockSizeAt(path, stats);
  const [free, unused, total] = [bavail * block, bfree * block, blocks * block];
  return { free, unused, total, blocks, freeInodes: ffree, totalInodes: files };
}

/** Blocks are counted in `frsize`, which only the newest Node tells (nodejs/node#62277). */
function blockSizeAt(path: string, stats: StatsFs & { frsize?: number }): Promise<number> | number {
  const { type, bsize, blocks, frsize } = stats;
  if (frsize || !TWO_BLOCK_SIZES.includes(type)) return frsize || bsize;
  const key = `${type}:${bsize}:${blocks}`;
  const size = blockSizes.get(key) ?? fragmentSizeAt(path).then((answer) => answer || bsize);
  blockSizes.set(key, size);
  return size;
}

async function fragmentSizeAt(path: string): Promise<number> {
  const native = (await import('../native/file-calls.ts')).fileCalls();
  if (native) return native.fragmentSize(path).catch(() => 0);
  const { execFile } = await import('node:child_process');
  return new Promise((resolve) => {
    execFile('stat', ['-f', '-c', '%S', path], (_, printed) => resolve(Number(printed)));
  });
}
