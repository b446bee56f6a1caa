import { joinPath } from '../../base/files/paths.ts';
import type { Device, Place } from '../../devices/device.ts';

/** Stands for a file in a catalog. An object for each would take five times the memory. */
export type FileId = number;

export interface Catalog {
  add(folder: Place, files: readonly { readonly name: string; readonly size: number }[]): void;
  placeOf(file: FileId): Place;
  /** The sizes that several files have, largest first. */
  sharedSizes(): Float64Array;
  filesOfSize(size: number): readonly FileId[];
}

/** A file's id is its folder's number and where its name starts among the folder's joined names. */
const IDS_PER_FOLDER = 2 ** 29;

export function createCatalog(): Catalog {
  const folders: { device: Device; path: string; names: string }[] = [];
  const bySize = new Map<number, FileId | FileId[]>();
  const shared: number[] = [];

  return {
    add({ device, path }, files) {
      if (files.length === 0) return;
      let id = folders.length * IDS_PER_FOLDER;
      folders.push({ device, path, names: files.map(({ name }) => name).join('/') });
      for (const { name, size } of files) {
        const others = bySize.get(size);
        if (Array.isArray(others)) others.push(id);
        else bySize.set(size, others === undefined ? id : [others, id]);
        if (typeof others === 'number') shared.push(size);
        id += name.length + 1;
      }
    },
    placeOf(file) {
      const folder = folders[Math.floor(file / IDS_PER_FOLDER)];
      if (!folder) throw new Error(`No file ${file} in the catalog`);
      const start = file % IDS_PER_FOLDER;
      const end = folder.names.indexOf('/', start);
      const name = folder.names.slice(start, end < 0 ? undefined : end);
      return { device: folder.device, path: joinPath(folder.path, name) };
    },
    sharedSizes: () => Float64Array.from(shared).sort().reverse(),
    filesOfSize(size) {
      const files = bySize.get(size);
      return Array.isArray(files) ? files : [];
    },
  };
}
