import { chmod, lchown, lstat, lutimes, mkdir, open, rename, symlink, unlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { Failure, unlessMissing } from '../../errors/failure.ts';
import { toDiskPath } from '../../text/names.ts';
import type { Attributes, Content, WriteOptions } from '../device.ts';
import { joinPath } from '../place.ts';

async function refuseExisting(path: string): Promise<void> {
  if (await unlessMissing(lstat(toDiskPath(path)))) throw new Failure('EEXIST', path);
}

export async function renamePath(from: string, to: string, { overwrite = false } = {}): Promise<void> {
  if (!overwrite) await refuseExisting(to);
  await rename(toDiskPath(from), toDiskPath(to));
}

/** Makes the entry under a temporary name, so that `path` appears whole or not at all. */
async function publish(path: string, options: WriteOptions, make: (temporary: string) => Promise<void>) {
  if (!options.overwrite) await refuseExisting(path);
  const temporary = joinPath(posix.dirname(path), `.purser-${Math.random().toString(36).slice(2)}.part`);
  try {
    await make(temporary);
    if (options.attributes) await setAttributes(temporary, options.attributes);
    await renamePath(temporary, path, options);
  } catch (error) {
    await unlink(toDiskPath(temporary)).catch(() => {});
    throw error;
  }
}

export function writeFile(path: string, content: Content, options: WriteOptions = {}): Promise<void> {
  return publish(path, options, async (temporary) => {
    const file = await open(
      toDiskPath(temporary),
      'wx',
      options.attributes?.mode === undefined ? 0o666 : 0o600,
    );
    try {
      for await (const chunk of content) {
        options.signal?.throwIfAborted();
        await file.writeFile(chunk);
      }
      // The old file must not be replaced by one that a power cut would leave empty.
      if (options.overwrite) await file.sync();
    } finally {
      await file.close();
    }
  });
}

export function makeLink(path: string, target: string, options: WriteOptions = {}): Promise<void> {
  return publish(path, options, (temporary) => symlink(toDiskPath(target), toDiskPath(temporary)));
}

export async function makeFolder(path: string, attributes?: Attributes): Promise<void> {
  await mkdir(toDiskPath(path));
  if (attributes) await setAttributes(path, attributes);
}

export async function setAttributes(path: string, { mode, mtimeMs, atimeMs, uid, gid }: Attributes) {
  const diskPath = toDiskPath(path);
  const current = await lstat(diskPath);
  if (uid !== undefined || gid !== undefined) await lchown(diskPath, uid ?? -1, gid ?? -1);
  if (mode !== undefined && !current.isSymbolicLink()) await chmod(diskPath, mode);
  if (mtimeMs !== undefined) await lutimes(diskPath, (atimeMs ?? mtimeMs) / 1000, mtimeMs / 1000);
}

export async function flushPaths(paths: readonly string[]): Promise<void> {
  for (const path of new Set([...paths, ...paths.map(posix.dirname)])) {
    const stats = await unlessMissing(lstat(toDiskPath(path)));
    if (!stats?.isFile() && !stats?.isDirectory()) continue;
    const file = await open(toDiskPath(path), 'r');
    await file.sync().finally(() => file.close());
  }
}
