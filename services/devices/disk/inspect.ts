import type { Stats } from 'node:fs';
import { readlink } from 'node:fs/promises';
import type { Stat } from '../../base/files/entry.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { type ExactStats, exactStats } from '../../system/files/exact-stats.ts';
import { kindOf } from '../../system/files/read-folder.ts';

/** Plain `stats` give no identity. */
export function toStat(stats: Stats & Partial<ExactStats>, linkTarget?: string): Stat {
  return {
    kind: kindOf(stats),
    size: stats.size,
    allocated: stats.blocks * 512,
    mode: stats.mode & 0o7777,
    mtimeMs: stats.mtimeMs,
    atimeMs: stats.atimeMs,
    ctimeMs: stats.ctimeMs,
    birthtimeMs: stats.birthtimeMs,
    uid: stats.uid,
    gid: stats.gid,
    hardLinks: stats.nlink,
    identity: stats.identity,
    fileSystem: stats.dev,
    linkTarget,
  };
}

export async function statPath(path: string, options?: { readonly follow?: boolean }): Promise<Stat> {
  const stats = await exactStats(path, options);
  const linkTarget = stats.isSymbolicLink()
    ? decodeName(await readlink(toDiskPath(path), 'buffer'))
    : undefined;
  return toStat(stats, linkTarget);
}
