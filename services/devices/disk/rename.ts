import { link, lstat, rename, unlink } from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf, Failure, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { foldName } from '../../base/files/paths.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { readNames } from '../../system/files/read-folder.ts';
import { fileCalls } from '../../system/native/file-calls.ts';
import { isRespelling } from '../same-place.ts';
import { traitsAt } from './mounts.ts';
import { temporaryBeside } from './new-file.ts';

export async function refuseExisting(path: string): Promise<void> {
  if (await unlessMissing(lstat(toDiskPath(path)))) throw new Failure('EEXIST', path);
}

/** FAT, exFAT and Windows shares refuse these, and their drivers say ENOENT or EINVAL for it. */
const REFUSED_BY_SOME = /["*:<>?\\|\x00-\x1f\udc80-\udcff]/u;

/** Gives the real cause where the file system has no way to spell the last name of `path`. */
export async function explainingName<T>(path: string, making: Promise<T>, source?: string): Promise<T> {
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

export const move = (from: string, to: string) =>
  explainingName(to, rename(toDiskPath(from), toDiskPath(to)), from);

/** False, with nothing done, where the kernel cannot promise that nothing is replaced. */
export async function renameAtomically(from: string, to: string): Promise<boolean> {
  const native = fileCalls();
  try {
    await native?.renameNoReplace(from, to);
    return native !== undefined;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw new Failure('EEXIST', to);
    // Some drivers say ENOENT or EINVAL for a name that they refuse, and some sandboxes EPERM for the call.
    if (['EINVAL', 'ENOSYS', 'ENOTSUP', 'ENOENT', 'EILSEQ', 'EPERM'].includes(codeOf(error) ?? ''))
      return false;
    throw error;
  }
}

/** Unlike a rename, a link never replaces a file that someone else has just made. False where there are no links. */
export async function renameByLink(from: string, to: string): Promise<boolean> {
  try {
    await link(toDiskPath(from), toDiskPath(to));
  } catch (error) {
    if (codeOf(error) === 'EEXIST') throw new Failure('EEXIST', to);
    return false;
  }
  await unlink(toDiskPath(from)).catch(async (error) => {
    if (codeOf(error) === 'ENOENT') return;
    await unlink(toDiskPath(to));
    throw error;
  });
  return true;
}

const namesBeingTaken = new Map<string, Promise<void>>();

/** The last resort. Another program can come between the look and the rename, but no other call of ours can. */
export async function renameAfterLooking(from: string, to: string): Promise<void> {
  const key = foldName(to);
  const earlier = namesBeingTaken.get(key);
  const taking = Promise.allSettled([earlier]).then(async () => {
    await refuseExisting(to);
    await move(from, to);
  });
  namesBeingTaken.set(key, taking);
  try {
    await taking;
  } finally {
    if (namesBeingTaken.get(key) === taking) namesBeingTaken.delete(key);
  }
}

async function takeFreeName(from: string, to: string): Promise<void> {
  if (await renameAtomically(from, to)) return;
  // On a network mount, unlinking a file that is open is not the same as renaming it.
  const isLinkable =
    (await lstat(toDiskPath(from))).isFile() && (await traitsAt(posix.dirname(from))).freshFacts;
  if (isLinkable && (await renameByLink(from, to))) return;
  await renameAfterLooking(from, to);
}

export async function renamePath(from: string, to: string, { overwrite = false } = {}): Promise<void> {
  if (overwrite) return move(from, to);
  const isTaken = foldName(from) === foldName(to) && (await unlessMissing(lstat(toDiskPath(to))));
  if (!isTaken || !(await isRespelling(from, to, readNames))) return takeFreeName(from, to);
  // Renaming a file to what counts as its own name would do nothing.
  const detour = `${temporaryBeside(from)}.renaming`;
  await move(from, detour);
  await move(detour, to).catch(async (error) => {
    await move(detour, from);
    throw error;
  });
}
