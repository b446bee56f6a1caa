import { rmdir } from 'node:fs/promises';
import { posix } from 'node:path';
import { toDiskPath } from '../../base/text/names.ts';
import { eraseFile } from '../../operations/wipe/erase-file.ts';
import { exactStats } from '../../system/files/exact-stats.ts';
import type { DestroyOptions } from '../device.ts';
import { whyNotOverwrite } from '../traits.ts';
import { traitsAt } from './mount-traits.ts';

/** One entry, where it stands. What the user chose goes through `wipeJob`, which renames and journals. */
export async function destroyPath(path: string, { mode, signal, onBytes }: DestroyOptions): Promise<void> {
  if (mode === 'none') return;
  signal?.throwIfAborted();
  const stats = await exactStats(path);
  if (stats.isDirectory()) return rmdir(toDiskPath(path));
  const checkpoint = async () => signal?.throwIfAborted();
  const traits = await traitsAt(posix.dirname(path));
  const pace = { pauseMs: 0, checkpoint, onBytes: onBytes ?? (() => {}) };
  await eraseFile(path, stats, { ...pace, traits, mode: whyNotOverwrite(traits) ? 'unlink' : mode });
}
