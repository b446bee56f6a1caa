import { realpath } from 'node:fs/promises';
import { posix } from 'node:path';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { listMounts } from '../../system/mounts/mounts.ts';
import { mountsBelow, traitsAmong } from '../mount-traits.ts';
import type { Traits } from '../traits.ts';

export async function realPath(path: string): Promise<string> {
  return decodeName(await realpath(toDiskPath(path), 'buffer'));
}

function nearestRealPath(path: string): Promise<string> {
  return realPath(path).catch(() => (path === '/' ? path : nearestRealPath(posix.dirname(path))));
}

export async function traitsAt(path: string): Promise<Traits> {
  return traitsAmong(await listMounts(), await nearestRealPath(path));
}

export async function mountsUnder(folder: string): Promise<string[]> {
  return mountsBelow(await listMounts(), await realPath(folder), folder);
}
