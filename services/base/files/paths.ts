import { posix } from 'node:path';
import { Failure, refusal } from '../errors/failure.ts';
import { encodeName } from '../text/names.ts';

export const MAX_NAME_BYTES = 255;
/** Of UTF-8, for one unit of a string. */
const MOST_BYTES_PER_UNIT = 3;

export function joinPath(folder: string, name: string): string {
  return folder === '/' ? `/${name}` : `${folder}/${name}`;
}

/** For an entry that exists only while Purser works. */
export function temporaryName(): string {
  return `.purser-${Math.random().toString(36).slice(2)}.part`;
}

/** By spelling alone. A path lies within itself. */
export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder === '/' ? '/' : `${folder}/`);
}

/** `path`, which lies within `from`, as it is spelled under `to`. */
export function rebase(path: string, from: string, to: string): string {
  return path === from ? to : joinPath(to, path.slice(from === '/' ? 1 : from.length + 1));
}

/** Throws unless `name` can be one entry of a folder on every device. */
export function checkName(name: string): void {
  if (name === '' || name === '.' || name === '..' || /[/\0]/.test(name)) {
    throw refusal(`"${name}" cannot be a name: it is empty, "." or "..", or has a slash in it.`);
  }
  const mayBeLong = name.length * MOST_BYTES_PER_UNIT > MAX_NAME_BYTES;
  if (mayBeLong && encodeName(name).length > MAX_NAME_BYTES) throw new Failure('ENAMETOOLONG', name);
}

/** `path` itself, then each folder above it. */
export function* upwardsFrom(path: string): Iterable<string> {
  for (let at = path, below = ''; at !== below; below = at, at = posix.dirname(at)) yield at;
}

/** `path` with every symlink resolved, as far as `resolve` gives a real path for it or a folder above it. */
export async function resolveAsFarAsKnown(
  path: string,
  resolve: (path: string) => Promise<string | undefined> | undefined,
): Promise<string> {
  for (const above of upwardsFrom(path)) {
    const real = await resolve(above);
    if (real) return posix.join(real, path.slice(above.length));
  }
  return path;
}

const NEEDS_MORE_THAN_CASE = /[^\0-\x7f]|[. ](\/|$)/;

/** Equal for names that some file system takes for one. */
export function foldName(name: string): string {
  if (!NEEDS_MORE_THAN_CASE.test(name)) return name.toLowerCase();
  return name
    .toUpperCase()
    .toLowerCase()
    .normalize()
    .replace(/[. ]+(?=\/|$)/g, '');
}
