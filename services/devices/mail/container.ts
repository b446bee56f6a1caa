import { openArchive } from '../archive/archive-device.ts';
import type { Device, Place } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import { loadMail } from './catalog.ts';

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const { device, catalog } = await openArchive(file, workspace, {
    label: 'mail',
    canSeek: true,
    load: loadMail,
  });
  await catalog();
  return device;
}
