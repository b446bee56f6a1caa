import type { Stats } from 'node:fs';
import { lstat, readlink, stat, statfs } from 'node:fs/promises';
import { kindOf } from '../../system/read-folder.ts';
import { decodeName, toDiskPath } from '../../text/names.ts';
import type { Space, Stat } from '../device.ts';

export function toStat(stats: Stats, linkTarget?: string): Stat {
  return {
    kind: kindOf(stats),
    size: stats.size,
    allocated: stats.blocks * 512,
    mode: stats.mode & 0o7777,
    mtimeMs: stats.mtimeMs,
    atimeMs: stats.atimeMs,
    ctimeMs: stats.ctimeMs,
    uid: stats.uid,
    gid: stats.gid,
    hardLinks: stats.nlink,
    identity: `${stats.dev}:${stats.ino}`,
    fileSystem: stats.dev,
    linkTarget,
  };
}

export async function statPath(path: string, { follow = false } = {}): Promise<Stat> {
  const diskPath = toDiskPath(path);
  const stats = await (follow ? stat : lstat)(diskPath);
  return toStat(stats, stats.isSymbolicLink() ? decodeName(await readlink(diskPath, 'buffer')) : undefined);
}

export async function spaceAt(path: string): Promise<Space> {
  const { bavail, blocks, bsize, ffree, files } = await statfs(toDiskPath(path));
  return { free: bavail * bsize, total: blocks * bsize, freeInodes: ffree, totalInodes: files };
}
