import { openArchive } from '../archive/archive-device.ts';
import { createNewArchive } from '../archive/new-archive.ts';
import type { Device, Place } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import { loadZip } from './catalog.ts';
import { createZipPacker } from './packer.ts';

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const { device, legacyNames, catalog } = await openArchive(file, workspace, {
    label: 'zip',
    canSeek: false,
    load: loadZip,
  });
  await catalog();
  return Object.assign(device, { legacyNames });
}

export async function create(file: Place, workspace: Workspace): Promise<Device> {
  return createNewArchive(file, workspace, createZipPacker());
}
