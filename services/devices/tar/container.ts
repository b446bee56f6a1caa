import { openArchive } from '../archive/archive-device.ts';
import { createNewArchive } from '../archive/new-archive.ts';
import type { Device, Place } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import { loadTar } from './catalog.ts';
import { isGzipped } from './compression.ts';
import { createTarPacker } from './packer.ts';
import { scanTar } from './scan.ts';

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const gzipped = await isGzipped(file);
  const tar = await openArchive(file, workspace, {
    label: gzipped ? 'tar.gz' : 'tar',
    canSeek: !gzipped && file.device.can.seek,
    load: loadTar,
  });
  return Object.assign(tar.device, {
    legacyNames: tar.legacyNames,
    scan: (folder: string, signal?: AbortSignal) => scanTar(tar, folder, signal),
  });
}

export async function create(file: Place, workspace: Workspace): Promise<Device> {
  return createNewArchive(file, workspace, createTarPacker(/gz$/i.test(file.path)));
}
