import { joinPath } from '../../base/files/paths.ts';
import type { Place } from '../../devices/device.ts';

export interface Bounds {
  /** That of the starting point. */
  readonly fileSystem: number | undefined;
  /** Whether other file systems are entered. */
  readonly crosses: boolean;
}

/** A folder to read. `key` is the caller's path for it, and the keys of its subfolders extend that. */
export interface Spot extends Place, Bounds {
  readonly key: string;
}

/** A starting point that is a symlink is followed, as a pane that shows it has followed it. */
export async function spotAt({ device, path }: Place, key: string, crosses: boolean): Promise<Spot> {
  const { fileSystem } = await device.stat(path, { follow: true });
  return { device, path: (await device.realPath?.(path)) ?? path, key, fileSystem, crosses };
}

/** `path`, which lies within `from`, as it is spelled under `to`. */
export function rebase(path: string, from: string, to: string): string {
  return path === from ? to : joinPath(to, path.slice(from === '/' ? 1 : from.length + 1));
}
