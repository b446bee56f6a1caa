import { constants } from 'node:fs';
import {
  chmod,
  type FileHandle,
  lchown,
  link,
  lstat,
  lutimes,
  mkdir,
  open,
  rename,
  stat,
  symlink,
  unlink,
} from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf, Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { foldName } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { readNames } from '../../system/files/read-folder.ts';
import type { WriteOptions } from '../device.ts';
import { interimMode, SET_ID_BITS, temporaryBeside, timesOf, whereKept } from './new-file.ts';
import { writeContent, writeSparseContent } from './write-content.ts';

const SYNCS_IN_FLIGHT = 3;

async function refuseExisting(path: string): Promise<void> {
  if (await unlessMissing(lstat(toDiskPath(path)))) throw new Failure('EEXIST', path);
}

/** Whether `to` exists only as another spelling of `from`, on a file system that ignores case. */
async function isRespelling(from: string, to: string): Promise<boolean> {
  if (posix.dirname(from) !== posix.dirname(to)) return false;
  const names = [from, to].map((path) => posix.basename(path));
  if (from === to || foldName(from) !== foldName(to)) return false;
  // Inode numbers cannot tell: through FUSE, each spelling may get its own.
  return (await readNames(posix.dirname(to))).filter((listed) => names.includes(listed)).length < 2;
}

/** FAT, exFAT and Windows shares refuse these, and their drivers say ENOENT or EINVAL for it. */
const REFUSED_BY_SOME = /["*:<>?\\|\x00-\x1f\udc80-\udcff]/u;

/** Gives the real cause where the file system has no way to spell the last name of `path`. */
async function explainingName<T>(path: string, making: Promise<T>, source?: string): Promise<T> {
  try {
    return await making;
  } catch (error) {
    const [character] = REFUSED_BY_SOME.exec(posix.basename(path)) ?? [];
    if (!character || !['ENOENT', 'EINVAL', 'EILSEQ'].includes(codeOf(error) ?? '')) throw error;
    for (const needed of [posix.dirname(path), source ?? '/']) await lstat(toDiskPath(needed));
    const what = /^[!-~]$/.test(character)
      ? `"${character}"`
      : 'control characters or bytes that are not UTF-8';
    throw refusal(`This file system does not allow ${what} in a name. Choose another name.`, path);
  }
}

export async function renamePath(from: string, to: string, { overwrite = false } = {}): Promise<void> {
  const move = (one: string, other: string) =>
    explainingName(other, rename(toDiskPath(one), toDiskPath(other)), one);
  if (overwrite || !(await unlessMissing(lstat(toDiskPath(to))))) return move(from, to);
  if (!(await isRespelling(from, to))) throw new Failure('EEXIST', to);
  // Renaming a file to what counts as its own name would do nothing.
  const detour = `${temporaryBeside(from)}.renaming`;
  await move(from, detour);
  await move(detour, to).catch(async (error) => {
    await move(detour, from);
    throw error;
  });
}

/** Unlike a rename, a link never replaces a file that someone else has just made. */
async function takeFreeName(temporary: string, path: string): Promise<void> {
  try {
    await link(toDiskPath(temporary), toDiskPath(path));
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw new Failure('EEXIST', path);
    return renamePath(temporary, path);
  }
  await unlink(toDiskPath(temporary));
}

/** Makes the entry under a temporary name, so that `path` appears whole or not at all. */
export async function publish(
  path: string,
  options: WriteOptions,
  make: (temporary: string) => Promise<void>,
) {
  if (!options.overwrite) await refuseExisting(path);
  const temporary = temporaryBeside(path);
  try {
    await make(temporary);
    options.signal?.throwIfAborted();
    await (options.overwrite ? renamePath(temporary, path, options) : takeFreeName(temporary, path));
  } catch (error) {
    await unlink(toDiskPath(temporary)).catch(() => {});
    throw error;
  }
}

async function keepAttributes(file: FileHandle, { mode, mtimeMs, atimeMs, uid = -1, gid = -1 }: Attributes) {
  const isOwned = (uid < 0 && gid < 0) || (await whereKept(file.chown(uid, gid)));
  if (!isOwned) await whereKept(file.chown(-1, gid));
  if (mode !== undefined) await whereKept(file.chmod(isOwned ? mode : mode & ~SET_ID_BITS));
  if (mtimeMs !== undefined) await whereKept(file.utimes(...timesOf(mtimeMs, atimeMs)));
}

export function publishFile(path: string, options: WriteOptions, fill: (file: FileHandle) => Promise<void>) {
  return publish(path, options, async (temporary) => {
    const file = await open(toDiskPath(temporary), 'wx', interimMode(options.attributes));
    try {
      await fill(file);
      if (options.attributes) await keepAttributes(file, options.attributes);
      // The old file must not be replaced by one that a power cut would leave empty.
      if (options.overwrite) await file.sync();
    } finally {
      await file.close();
    }
  });
}

export function writeFile(path: string, content: Content, options: WriteOptions = {}): Promise<void> {
  return publishFile(path, options, (file) =>
    options.sparse ? writeSparseContent(file, content) : writeContent(file, content, options.signal),
  );
}

export function makeLink(path: string, target: string, options: WriteOptions = {}): Promise<void> {
  return publish(path, options, async (temporary) => {
    const { uid = -1, gid = -1, mtimeMs, atimeMs } = options.attributes ?? {};
    const diskPath = toDiskPath(temporary);
    await symlink(toDiskPath(target), diskPath).catch((error) => {
      if (!['ENOSYS', 'EPERM', 'ENOTSUP'].includes(codeOf(error) ?? '')) throw error;
      throw refusal(
        'This file system cannot hold symbolic links. Put the link in an archive or a vault.',
        path,
      );
    });
    await whereKept(lchown(diskPath, uid, gid));
    if (mtimeMs !== undefined) await whereKept(lutimes(diskPath, ...timesOf(mtimeMs, atimeMs)));
  });
}

export async function makeFolder(path: string, attributes: Attributes = {}): Promise<void> {
  await explainingName(path, mkdir(toDiskPath(path), attributes.mode));
  await whereKept(setAttributes(path, attributes));
}

export async function setAttributes(path: string, { mode, mtimeMs, atimeMs, uid, gid }: Attributes) {
  const diskPath = toDiskPath(path);
  const current = await lstat(diskPath);
  if (uid !== undefined || gid !== undefined) await lchown(diskPath, uid ?? -1, gid ?? -1);
  if (mode !== undefined && !current.isSymbolicLink()) await chmod(diskPath, mode);
  if (mtimeMs !== undefined) await lutimes(diskPath, ...timesOf(mtimeMs, atimeMs));
}

/** A folder that holds something may be reached through a symlink. */
async function syncPath(path: string, isHolder: boolean): Promise<void> {
  const stats = await unlessMissing((isHolder ? stat : lstat)(toDiskPath(path)));
  if (!stats?.isFile() && !stats?.isDirectory()) return;
  const file = await open(toDiskPath(path), constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    await file.sync();
  } catch (error) {
    // Some network file systems cannot sync a folder, and have no need to.
    if (!stats.isDirectory() || codeOf(error) !== 'EINVAL') throw error;
  } finally {
    await file.close();
  }
}

/** Leaves one thread of the pool free, so that the panes still answer. */
export async function flushPaths(paths: readonly string[]): Promise<void> {
  const holders = new Set(paths.map((path) => posix.dirname(path)));
  const all = [...new Set([...paths, ...holders])];
  await mapLimited(all, SYNCS_IN_FLIGHT, (path) => syncPath(path, holders.has(path)));
}
