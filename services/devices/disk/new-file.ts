// What the two ways of writing a file, on the thread pool and in the worker, have in common.
import { codeOf } from '../../base/errors/failure.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { temporaryName } from '../../base/files/paths.ts';

export function temporaryBeside(path: string): string {
  return `${path.slice(0, path.lastIndexOf('/'))}/${temporaryName()}`;
}

/** Private until it is complete, where it will get a mode of its own. */
export function interimMode(attributes?: Attributes): number {
  return attributes?.mode === undefined ? 0o666 : 0o600;
}

/** Node takes a negative number to mean now, but not its text. */
export function timesOf(
  mtimeMs: number,
  atimeMs = mtimeMs,
): [atime: number | string, mtime: number | string] {
  const argument = (ms: number) => (ms < 0 ? String(ms / 1000) : secondsOf(ms));
  return [argument(atimeMs), argument(mtimeMs)];
}

/** A double that falls just short is nudged up, since Node 20 would cut it to the microsecond before. */
function secondsOf(ms: number): number {
  const seconds = ms / 1000;
  const microseconds = Math.floor((ms % 1000) * 1000 + 0.25);
  return (seconds % 1) * 1e6 < microseconds ? seconds * (1 + Number.EPSILON) : seconds;
}

/** Whether the user may not set this attribute, or the file system (FAT, many mounts) has none like it. */
export function isNotKept(error: unknown): boolean {
  return ['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOSYS'].includes(codeOf(error) ?? '');
}

/** Resolves to false where the attribute is not kept. */
export async function whereKept(setting: Promise<void>): Promise<boolean> {
  try {
    await setting;
    return true;
  } catch (error) {
    if (isNotKept(error)) return false;
    throw error;
  }
}
