import { codeOf } from '../../base/errors/failure.ts';
import { openArchive } from '../archive/archive-device.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { createNewArchive } from '../archive/new-archive.ts';
import { sourceOf } from '../archive/source.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import { loadZip } from './catalog.ts';
import { findDirectory } from './find-directory.ts';
import { createZipPacker } from './packer.ts';
import { createPasswords } from './passwords.ts';

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const passwords = createPasswords(workspace, locationOf(file));
  const load = (context: LoadContext) => loadZip(context, passwords);
  const { device, legacyNames, catalog } = await openArchive(file, workspace, {
    label: 'zip',
    canSeek: false,
    load,
  });
  return Object.assign(device, { legacyNames, confidential: (await catalog()).isEncrypted });
}

/** Whether a zip lies at the end of the file, as in a self-extracting program. */
export async function holdsZip(file: Place): Promise<boolean> {
  const { size } = await file.device.stat(file.path, { follow: true });
  const source = sourceOf(file, size);
  try {
    return Boolean(await findDirectory(source, size, locationOf(file)));
  } catch (error) {
    if (codeOf(error) === 'REFUSED' || codeOf(error) === 'DAMAGED') return false;
    throw error;
  } finally {
    await source.close();
  }
}

export async function create(file: Place, workspace: Workspace): Promise<Device> {
  return createNewArchive(file, workspace, createZipPacker());
}
