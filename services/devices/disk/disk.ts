import { homedir } from 'node:os';
import { readFolder } from '../../system/files/read-folder.ts';
import { freeSpaceAt } from '../../system/mounts/free-space.ts';
import { watchFolder } from '../../system/watch/watch-folder.ts';
import type { Device } from '../device.ts';
import { setAttributes } from './attributes.ts';
import { statPath } from './inspect.ts';
import { listByName } from './list-by-name.ts';
import { mountsUnder, realPath, traitsAt } from './mounts.ts';
import { readFile } from './read.ts';
import { renamePath } from './rename.ts';
import { flushPaths, makeFolder, makeLink, writeFile } from './write.ts';

/** Everything that is mounted on this machine, as one device. */
export function createDisk(): Device {
  return {
    label: 'disk',
    handle: '',
    can: { write: true, change: true, seek: true },
    writesBack: true,
    // Leaves one thread of Node's pool free, so that the panes still answer.
    mostCalls: 3,
    list: (folder) => readFolder(folder),
    listByName,
    stat: statPath,
    read: readFile,
    write: writeFile,
    copy: async (from, to, options) => (await import('./copy.ts')).copyFile(from, to, options),
    copyMany: async (copies) => (await import('./small-files.ts')).copyMany(copies),
    readMany: async (files) => (await import('./small-files.ts')).readMany(files),
    writeMany: async (files) => (await import('./small-files.ts')).writeMany(files),
    makeHardLink: async (existing, path, options) =>
      (await import('./copy.ts')).makeHardLink(existing, path, options),
    readMetadata: async (paths) => (await import('./metadata.ts')).readMetadata(paths),
    async *dataRanges(path) {
      yield* (await import('./copy.ts')).dataRanges(path);
    },
    makeFolder,
    makeLink,
    setAttributes,
    rename: renamePath,
    destroy: async (path, options) => (await import('./eraser.ts')).destroyPath(path, options),
    eraser: async (traits) => (await import('./eraser.ts')).createDiskEraser(traits),
    fillFreeSpace: async (folder, options) =>
      (await import('./fill-free-space.ts')).fillFreeSpace(folder, options),
    pin: async (path) => (await import('./change-in-place.ts')).pinPath(path),
    truncate: async (path, identity) => (await import('./change-in-place.ts')).truncatePath(path, identity),
    flush: flushPaths,
    close: async () => {},
    traits: traitsAt,
    mountsUnder,
    home: async () => homedir(),
    walk: async (_roots, options) => (await import('./walk.ts')).createDiskReader(options),
    inspector: async (options) => (await import('./inspector.ts')).createDiskInspector(options),
    readTags: async (paths) => (await import('./tags.ts')).readTagsInWorkers(paths),
    space: freeSpaceAt,
    watch: watchFolder,
    hostPath: (path) => path,
    realPath,
  };
}
