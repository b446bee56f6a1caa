import type { Dirent, Stats } from 'node:fs';
import { lstat, readdir, readlink, stat, statfs } from 'node:fs/promises';
import { decodeName, mayBeLossy, toDiskPath } from '../../text/names.ts';
import type { Entry, EntryKind, Space, Stat } from '../device.ts';
import { readFolder } from './early-listing.ts';

export function kindOf(entry: Dirent<string | Buffer> | Stats): EntryKind {
  if (entry.isFile()) return 'file';
  if (entry.isDirectory()) return 'folder';
  return entry.isSymbolicLink() ? 'link' : 'other';
}

export async function listFolder(folder: string): Promise<Entry[]> {
  const entries = await readFolder(folder);
  if (!entries.some(({ name }) => mayBeLossy(name))) {
    return entries.map((entry) => ({ name: entry.name, kind: kindOf(entry) }));
  }
  const raw = await readdir(toDiskPath(folder), { withFileTypes: true, encoding: 'buffer' });
  return raw.map((entry) => ({ name: decodeName(entry.name), kind: kindOf(entry) }));
}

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
