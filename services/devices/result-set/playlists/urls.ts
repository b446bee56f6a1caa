import { posix } from 'node:path';
import { isWithin } from '../../../base/files/paths.ts';
import { encodePath } from '../../../base/text/percent.ts';
import type { Place } from '../../device.ts';
import { isAddress } from '../../remote/address.ts';
import { isRemote, type NewReference, type Target } from '../reference.ts';

type Located = Target & Partial<Pick<NewReference, 'kind'>>;

/** The start of a path of Windows. */
export const DRIVE = /^\/?[a-z][:|][\\/]/i;

const markFolder = (url: string, { kind }: Located) =>
  kind === 'folder' && !url.endsWith('/') ? `${url}/` : url;

/** `file:///path` on the disk, `sftp://HOST/path` on a server, `purser://HANDLE/path` inside a container. */
export function fullUrl(target: Located): string {
  if (isRemote(target)) return target.path;
  if (isAddress(target.handle)) return markFolder(target.handle + encodePath(target.path), target);
  const device =
    target.handle === '' ? 'file://' : `purser://${encodePath(target.handle).replaceAll('/', '%2F')}`;
  return markFolder(device + encodePath(target.path), target);
}

/** URLs relative to a playlist's folder, for targets on its device. */
export function relativeUrls(folder: PlaylistFolder): (target: Located) => string {
  const prefix = folder.path === '/' ? '/' : `${folder.path}/`;
  return (target) => {
    const { path } = target;
    const from = isWithin(path, folder.lastLink) ? folder.path : folder.realPath;
    const relative = path.startsWith(prefix) ? path.slice(prefix.length) : posix.relative(from, path);
    const url = markFolder(relative || '.', target);
    return encodePath(DRIVE.test(url) ? `./${url}` : url);
  };
}

/** A playlist's folder. A player's `..` out of a symlink leads to the parent of the link's target. */
export interface PlaylistFolder extends Target {
  /** The deepest symlink in `path`, or the root. */
  readonly lastLink: string;
  readonly realPath: string;
}

export async function playlistFolderOf({ device, path: file }: Place): Promise<PlaylistFolder> {
  const path = posix.dirname(file);
  const realPath = (await device.realPath?.(path)) ?? path;
  let lastLink = realPath === path ? '/' : path;
  while (lastLink !== '/' && (await device.stat(lastLink)).kind !== 'link')
    lastLink = posix.dirname(lastLink);
  return { handle: device.handle, path, lastLink, realPath };
}
