import { constants } from 'node:fs';
import { open, unlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf } from '../../../base/errors/failure.ts';
import { toDiskPath } from '../../../base/text/names.ts';

const MAX_LOCK_BYTES = 4096;
const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ESTALE'];
const UNREADABLE = ['EACCES', 'EPERM', 'ELOOP', 'EISDIR', 'ESPIPE', 'ENXIO'];

export const lockFileOf = (vault: string) =>
  posix.join(posix.dirname(vault), `.${posix.basename(vault)}.lock`);

/**
 * Undefined where there is none. In a shared folder anything may bear the lock's name, also a pipe or a
 * link to an endless device: those read as empty.
 */
export async function readLockFile(path: string): Promise<string | undefined> {
  try {
    const file = await open(
      toDiskPath(path),
      constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW,
    );
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(MAX_LOCK_BYTES), 0, MAX_LOCK_BYTES, 0)
      .finally(() => file.close());
    return buffer.toString('utf8', 0, bytesRead);
  } catch (error) {
    if (ABSENT.includes(codeOf(error) ?? '')) return undefined;
    if (UNREADABLE.includes(codeOf(error) ?? '')) return '';
    throw error;
  }
}

/** Fails with `EEXIST` where there is one. */
export async function writeLockFile(path: string, text: string): Promise<void> {
  const file = await open(toDiskPath(path), 'wx', 0o644);
  try {
    // Whatever the umask, other users must be able to see who holds it.
    await file.chmod(0o644).catch(() => {});
    await file.writeFile(text).finally(() => file.close());
  } catch (error) {
    await unlink(toDiskPath(path)).catch(() => {});
    throw error;
  }
}

/** Only while it still holds `text`: anything else is another writer's. */
export async function removeLockFile(path: string, text: string): Promise<void> {
  if ((await readLockFile(path).catch(() => undefined)) === text)
    await unlink(toDiskPath(path)).catch(() => {});
}
