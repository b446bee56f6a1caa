import { lstat, rmdir } from 'node:fs/promises';
import { toDiskPath } from '../../text/names.ts';
import { eraseFile } from '../../wipe/erase-file.ts';
import type { DestroyOptions } from '../device.ts';

/** One entry, where it stands. What the user chose goes through `wipeJob`, which renames and journals. */
export async function destroyPath(path: string, { mode, signal, onBytes }: DestroyOptions): Promise<void> {
  if (mode === 'none') return;
  signal?.throwIfAborted();
  const stats = await lstat(toDiskPath(path));
  if (stats.isDirectory()) return rmdir(toDiskPath(path));
  const checkpoint = async () => signal?.throwIfAborted();
  await eraseFile(path, stats, { mode, pauseMs: 0, checkpoint, onBytes: onBytes ?? (() => {}) });
}
