import { constants } from 'node:fs';
import { lstat, open, rmdir, unlink } from 'node:fs/promises';
import { toDiskPath } from '../../text/names.ts';
import { fillPass, passesOf } from '../../wipe/passes.ts';
import type { DestroyOptions } from '../device.ts';

const BUFFER_BYTES = 4 * 1024 * 1024;

export async function destroyPath(path: string, { mode, signal, onBytes }: DestroyOptions): Promise<void> {
  if (mode === 'none') return;
  const diskPath = toDiskPath(path);
  const stats = await lstat(diskPath);
  if (stats.isDirectory()) return rmdir(diskPath);
  if (stats.isFile() && stats.nlink === 1 && mode !== 'unlink') {
    const file = await open(diskPath, constants.O_WRONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    try {
      for (const pass of passesOf(mode)) {
        for (let position = 0; position < stats.size; position += BUFFER_BYTES) {
          signal?.throwIfAborted();
          const buffer = Buffer.alloc(Math.min(BUFFER_BYTES, stats.size - position));
          await fillPass(buffer, pass, position);
          onBytes?.((await file.write(buffer, 0, buffer.length, position)).bytesWritten);
        }
        await file.datasync();
      }
    } finally {
      await file.close();
    }
  }
  await unlink(diskPath);
}
