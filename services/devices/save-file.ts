import { posix } from 'node:path';
import { Failure, unlessMissing } from '../base/errors/failure.ts';
import type { Content } from '../base/files/content.ts';
import type { Place } from './device.ts';
import { makeFolders } from './make-folders.ts';
import { locationOf } from './place.ts';

export interface SaveFileOptions {
  /** Without it, an existing file fails with `EEXIST`. */
  readonly overwrite?: boolean;
  /** For a new file. */
  readonly mode?: number;
  readonly signal?: AbortSignal;
}

/** Writes a file atomically and durably. One that is replaced keeps its mode and owner, and a symlink stays one. */
export async function saveFile(file: Place, content: Content, options: SaveFileOptions = {}): Promise<void> {
  const { device } = file;
  const { overwrite, mode, signal } = options;
  const old = await unlessMissing(device.stat(file.path, { follow: true }));
  if (old && old.kind !== 'file')
    throw new Failure(old.kind === 'folder' ? 'EISDIR' : 'EEXIST', locationOf(file));
  const path = (old && overwrite && (await device.realPath?.(file.path))) || file.path;
  const uid = process.getuid?.() === 0 ? old?.uid : undefined;
  await device.write(path, content, {
    overwrite,
    signal,
    attributes: { mode: old?.mode ?? mode, uid, gid: old?.gid },
  });
  await device.flush([path]);
}

/** For Purser's own files. A new one, and the folders that are made for it, are the user's alone. */
export async function savePrivateFile(file: Place, content: Content): Promise<void> {
  const folder = { device: file.device, path: posix.dirname(file.path) };
  if (!(await unlessMissing(folder.device.stat(folder.path)))) {
    // Another Purser may be making the same folders.
    await makeFolders(folder, { mode: 0o700 }).catch(async (error) => {
      if (!(await unlessMissing(folder.device.stat(folder.path)))) throw error;
    });
  }
  await saveFile(file, content, { overwrite: true, mode: 0o600 });
}
