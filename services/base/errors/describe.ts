import { codeOf, Failure } from './failure.ts';

const ADVICE: Record<string, string> = {
  EACCES: 'Permission denied. Check its owner and mode, or run as a user who has access.',
  EPERM: 'Not permitted. Check its owner, and whether it is immutable (lsattr).',
  ENOENT: 'No such file or folder. Check the spelling.',
  EEXIST: 'Already exists. Choose another name.',
  ENOTDIR: 'Not a folder. Check the path.',
  EISDIR: 'Is a folder. Name a file instead.',
  ENOTEMPTY: 'The folder is not empty. Move or wipe what is in it first.',
  ENOSPC: 'No space left on the device. Free some space and try again.',
  EDQUOT: 'The disk quota is used up. Free some space and try again.',
  EFBIG: 'Too large for this file system. Choose another target.',
  EROFS: 'The device is read-only. Choose another target.',
  EIO: 'Input/output error. The disk may be failing: check the system log.',
  ELOOP: 'The symbolic links lead in a circle. Check where they point.',
  ENAMETOOLONG: 'The name (255 bytes at most) or the whole path (4,096) is too long. Shorten it.',
  EBUSY: 'In use, perhaps as a mount point. Release it and try again.',
  ETXTBSY: 'This program is running. Stop it and try again.',
  EMFILE: 'Too many open files. Raise the limit (ulimit -n) and try again.',
  EXDEV: 'The two places are on different file systems. Use move instead.',
  ESTALE: 'The network mount has gone stale. Mount it again.',
};

/** The cause and what to do, without the place. */
export function causeOf(error: unknown): string {
  if (error instanceof Failure && error.message) return error.message;
  const code = codeOf(error);
  return ADVICE[code ?? ''] ?? ((error instanceof Error && error.message) || code || String(error));
}

/** Where, the cause and what to do. `location` serves when the error names none. Not yet escaped. */
export function describeError(error: unknown, location?: string): string {
  const where = (error instanceof Failure ? error.location : undefined) ?? location ?? systemPathOf(error);
  return where === undefined ? causeOf(error) : `${where}: ${causeOf(error)}`;
}

function systemPathOf(error: unknown): string | undefined {
  return error instanceof Error && 'path' in error && typeof error.path === 'string' ? error.path : undefined;
}
