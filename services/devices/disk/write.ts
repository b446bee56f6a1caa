import { constants } from 'node:fs';
import { type FileHandle, lchown, lstat, mkdir, open, stat, symlink, unlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { toDiskPath } from '../../base/text/names.ts';
import type { WriteOptions } from '../device.ts';
import { keepAttributes, setAttributes } from './attributes.ts';
import { interimMode, temporaryBeside, whereKept } from './new-file.ts';
import {
  explainingName,
  move,
  refuseExisting,
  renameAfterLooking,
  renameAtomically,
  renameByLink,
} from './rename.ts';
import { writeContent, writeSparseContent } from './write-content.ts';

const SYNCS_IN_FLIGHT = 3;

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
    if (options.overwrite) await move(temporary, path);
    else if (!(await renameAtomically(temporary, path)) && !(await renameByLink(temporary, path)))
      await renameAfterLooking(temporary, path);
  } catch (error) {
    await unlink(toDiskPath(temporary)).catch(() => {});
    throw error;
  }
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
    const { uid = -1, gid = -1, mtimeMs, atimeMs, metadata } = options.attributes ?? {};
    const diskPath = toDiskPath(temporary);
    await symlink(toDiskPath(target), diskPath).catch((error) => {
      if (!['ENOSYS', 'EPERM', 'ENOTSUP'].includes(codeOf(error) ?? '')) throw error;
      throw refusal(
        'This file system cannot hold symbolic links. Put the link in an archive or a vault.',
        path,
      );
    });
    await whereKept(lchown(diskPath, uid, gid));
    if (mtimeMs !== undefined) await whereKept(setAttributes(temporary, { mtimeMs, atimeMs, metadata }));
  });
}

export async function makeFolder(path: string, attributes: Attributes = {}): Promise<void> {
  await explainingName(path, mkdir(toDiskPath(path), attributes.mode));
  await whereKept(setAttributes(path, attributes));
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
