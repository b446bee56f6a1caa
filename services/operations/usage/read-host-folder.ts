import { constants, lstatSync, type Stats, statfsSync } from 'node:fs';
import { causeOf } from '../../base/errors/describe.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import type { EntryKind } from '../../base/files/entry.ts';
import { hasRawBytes, toDiskPath } from '../../base/text/names.ts';
import { exactIdentitySync } from '../../system/files/exact-stats.ts';
import { readNamesSync } from '../../system/files/read-folder.ts';
import { addFile, type Reading, startReading } from './reading.ts';
import type { Bounds } from './spot.ts';

export interface HostFolder extends Bounds {
  readonly key: string;
  readonly path: string;
}

const { S_IFMT, S_IFDIR, S_IFREG, S_IFLNK } = constants;
const BLOCK_BYTES = 512;
const MISSING_IS_FINE = { throwIfNoEntry: false } as const;
/** /proc and /sys: their sizes are made up, and reading their files can act on the kernel. */
const KERNEL_FILE_SYSTEMS = [0x9fa0, 0x62656572];

/** Blocks, so it belongs in a worker. */
export function readHostFolder(folder: HostFolder, listsFiles: boolean, tracksAll: boolean): Reading {
  const reading = startReading(folder.key, listsFiles);
  try {
    const own = lstatSync(toDiskPath(folder.path));
    if (!own.isDirectory()) reading.state = 'gone';
    else if (isForeign(folder, own)) reading.state = 'foreign';
    else {
      reading.size = own.size;
      reading.allocated = own.blocks * BLOCK_BYTES;
      readEntries(folder.path, reading, tracksAll);
    }
  } catch (error) {
    if (isMissing(error)) reading.state = 'gone';
    else reading.problem = causeOf(error);
  }
  return reading;
}

function isForeign({ path, fileSystem, crosses }: HostFolder, own: Stats): boolean {
  if (own.dev === fileSystem) return false;
  return !crosses || KERNEL_FILE_SYSTEMS.includes(statfsSync(toDiskPath(path)).type);
}

function readEntries(folder: string, reading: Reading, tracksAll: boolean): void {
  const names = readNamesSync(folder);
  const isPlain = !hasRawBytes(folder) && !names.some(hasRawBytes);
  const prefix = folder === '/' ? '/' : `${folder}/`;
  for (const name of names) {
    try {
      const path = prefix + name;
      const stats = lstatSync(isPlain ? path : toDiskPath(path), MISSING_IS_FINE);
      if (!stats) continue;
      const type = stats.mode & S_IFMT;
      if (type === S_IFDIR) reading.folders.push(name);
      else {
        addFile(reading, name, {
          kind: kindOf(type),
          size: stats.size,
          allocated: stats.blocks * BLOCK_BYTES,
          mtimeMs: stats.mtimeMs,
          identity: stats.nlink > 1 || tracksAll ? exactIdentitySync(path, stats) : '',
        });
      }
    } catch (error) {
      if (!isMissing(error)) reading.problem = causeOf(error);
    }
  }
}

function kindOf(type: number): EntryKind {
  if (type === S_IFREG) return 'file';
  return type === S_IFLNK ? 'link' : 'other';
}
