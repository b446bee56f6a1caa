import { posix } from 'node:path';
import { joinPath } from '../../base/files/paths.ts';
import type { Place } from '../../devices/device.ts';

/** With every symlink resolved. */
export async function realPlace({ device, path }: Place): Promise<Place> {
  return { device, path: (await device.realPath?.(path)) ?? path };
}

/** Gives the one spelling of an entry's location: the symlinks above it resolved, but not its own. */
export function createSpeller(): (place: Place) => Promise<string> {
  const folders = new Map<string, string>();
  return async ({ device, path }) => {
    if (path === '/') return `${device.handle}/`;
    const folder = posix.dirname(path);
    const key = device.handle + folder;
    const real = folders.get(key) ?? (await realPlace({ device, path: folder })).path;
    folders.set(key, real);
    return device.handle + joinPath(real, posix.basename(path));
  };
}

/** `location` and all that lies above it, innermost first. */
export function lineageOf(location: string): string[] {
  const lineage = [location];
  for (let end = location.lastIndexOf('/'); end > 0; end = location.lastIndexOf('/', end - 1)) {
    lineage.push(location.slice(0, end + 1), location.slice(0, end));
  }
  return [...lineage, '/'];
}
