import { posix } from 'node:path';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { type Traits, traitsOf } from '../../devices/traits.ts';
import type { Doomed, Site } from './doomed.ts';

/** Gathers entries into sites, asking each folder only once where it really is. */
export function collectSites() {
  const realFolders = new Map<string, Promise<Place>>();
  const sites = new Map<string, Site & { entries: Doomed[] }>();

  const traitsByFileSystem = new Map<string, Traits>();

  async function newSite(folder: Place): Promise<Site & { entries: Doomed[] }> {
    const { identity, fileSystem } = await folder.device.stat(folder.path);
    const key = `${fileSystem}:${folder.device.handle}`;
    const traits = traitsByFileSystem.get(key) ?? (await traitsOf(folder));
    traitsByFileSystem.set(key, traits);
    return { folder, identity, traits, entries: [] };
  }

  async function realFolder({ device, path }: Place): Promise<Place> {
    return { device, path: (await device.realPath?.(path)) ?? path };
  }

  return {
    /** The folder that holds `place`, with every symlink on the way to it resolved. */
    folderOf({ device, path }: Place): Promise<Place> {
      const folder = { device, path: posix.dirname(path) };
      const real = realFolders.get(locationOf(folder)) ?? realFolder(folder);
      realFolders.set(locationOf(folder), real);
      return real;
    },
    async add(folder: Place, entry: Doomed): Promise<void> {
      const key = locationOf(folder);
      const site = sites.get(key) ?? (await newSite(folder));
      sites.set(key, site);
      site.entries.push(entry);
    },
    all: (): Site[] => [...sites.values()],
  };
}
