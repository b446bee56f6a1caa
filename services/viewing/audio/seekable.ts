import { type FileHandle, open, writeFile } from 'node:fs/promises';
import { refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import type { Place } from '../../devices/device.ts';
import { isConfidential } from '../../devices/place.ts';
import { createPrivateFolder } from '../helpers/private-folder.ts';

/** An MP4 file (.m4a) may keep its index at the end, where a player cannot get it from a pipe. */
export async function needsSeeking({ device, path }: Place): Promise<boolean> {
  return (await collect(device.read(path, { end: 8 }))).toString('latin1', 4) === 'ftyp';
}

async function neverOnDisk(): Promise<boolean> {
  throw refusal('This format plays from a copy in memory, and /dev/shm has no room. Copy the file out.');
}

/** The copy loses its name before it has content, so not even a crash leaves it behind. */
export async function namelessCopy({ device, path }: Place, signal: AbortSignal): Promise<FileHandle> {
  const folder = await createPrivateFolder({
    bytes: (await device.stat(path, { follow: true })).size,
    ...(isConfidential(device) && { mayUseDisk: neverOnDisk }),
  });
  const copy = await open(`${folder.path}/track`, 'wx', 0o600).catch(async (error) => {
    await folder.wipe();
    throw error;
  });
  try {
    await folder.wipe();
    await writeFile(copy, device.read(path), { signal });
    return copy;
  } catch (error) {
    await copy.close();
    throw error;
  }
}
