import { realpath } from 'node:fs/promises';
import { resolveAsFarAsKnown } from '../../base/files/paths.ts';
import { decodeName, toDiskPath } from '../../base/text/names.ts';
import { listMounts } from '../../system/mounts/mounts.ts';
import { mountsBelow, traitsAmong } from '../mount-traits.ts';
import type { Traits } from '../traits.ts';

export async function realPath(path: string): Promise<string> {
  return decodeName(await realpath(toDiskPath(path), 'buffer'));
}

export async function traitsAt(path: string): Promise<Traits> {
  const real = await resolveAsFarAsKnown(path, (at) => realPath(at).catch(() => undefined));
  return traitsAmong(await listMounts(), real);
}

export async function mountsUnder(folder: string): Promise<string[]> {
  return mountsBelow(await listMounts(), await realPath(folder), folder);
}
