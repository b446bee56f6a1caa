import { readFile, realpath } from 'node:fs/promises';
import { posix } from 'node:path';
import type { Mount } from './mounts.ts';

/** True where Linux says that the medium does not rotate. Some USB sticks and virtual disks claim to. */
export async function isOnFlash({ source }: Mount): Promise<boolean> {
  if (!source.startsWith('/dev/')) return false;
  try {
    const block = await realpath(`/sys/class/block/${posix.basename(await realpath(source))}`);
    const flagOf = (folder: string) => readFile(`${folder}/queue/rotational`, 'utf8');
    // A partition has no queue of its own.
    return (await flagOf(block).catch(() => flagOf(posix.dirname(block)))).trim() === '0';
  } catch {
    return false;
  }
}
