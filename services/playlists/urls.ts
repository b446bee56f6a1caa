import { posix } from 'node:path';
import type { Place } from '../devices/device.ts';
import { isRemote, type NewReference, type Target } from '../devices/result-set/reference.ts';
import { encodePath } from '../text/percent.ts';

type Located = Target & Partial<Pick<NewReference, 'kind'>>;

const markFolder = (url: string, { kind }: Located) =>
  kind === 'folder' && !url.endsWith('/') ? `${url}/` : url;

/** `file:///path` on the disk, `purser://HANDLE/path` inside a container. */
export function fullUrl(target: Located): string {
  if (isRemote(target)) return target.path;
  const device =
    target.handle === '' ? 'file://' : `purser://${encodePath(target.handle).replaceAll('/', '%2F')}`;
  return markFolder(device + encodePath(target.path), target);
}

/** URLs relative to the folder of `playlist`, for targets on its device. */
export function relativeUrls(playlist: Place): (target: Located) => string {
  const folder = posix.dirname(playlist.path);
  const prefix = folder === '/' ? folder : `${folder}/`;
  return (target) => {
    const { path } = target;
    const relative = path.startsWith(prefix) ? path.slice(prefix.length) : posix.relative(folder, path);
    return markFolder(encodePath(relative || '.'), target);
  };
}
