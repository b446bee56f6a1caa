import { lstat, mkdir, rmdir } from 'node:fs/promises';
import { posix } from 'node:path';
import { unlessMissing } from '../../errors/failure.ts';
import { toDiskPath } from '../../text/names.ts';
import { temporaryBeside } from './new-file.ts';

/**
 * Whether `path` and `other` lie in one folder, found by making something beside `path` and looking for it
 * beside `other`. Inode numbers cannot tell where a folder is also mounted through NFS or FUSE.
 */
export async function shareFolder(path: string, other: string): Promise<boolean> {
  const probe = temporaryBeside(path);
  await mkdir(toDiskPath(probe));
  try {
    const twin = posix.join(posix.dirname(other), posix.basename(probe));
    return (await unlessMissing(lstat(toDiskPath(twin)))) !== undefined;
  } finally {
    await rmdir(toDiskPath(probe));
  }
}
