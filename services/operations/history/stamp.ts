import { createHash } from 'node:crypto';
import { unlessMissing } from '../../base/errors/failure.ts';
import type { Place } from '../../devices/device.ts';

/**
 * Equal as long as a place is unchanged, and empty where nothing is. A folder goes by its names
 * instead of its time, so that it is as it was once later operations have been undone.
 */
export async function stampOf({ device, path }: Place): Promise<string> {
  const stat = await unlessMissing(device.stat(path));
  if (!stat) return '';
  if (stat.kind !== 'folder') return `${stat.kind} ${stat.identity} ${stat.size} ${stat.mtimeMs}`;
  const names = (await device.list(path).catch(() => [])).map(({ name }) => name).sort();
  return `folder ${stat.identity} ${createHash('sha256').update(names.join('/')).digest('base64')}`;
}

export const isFolderStamp = (stamp: string | undefined) => stamp?.startsWith('folder ') === true;
