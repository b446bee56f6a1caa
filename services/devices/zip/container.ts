import { codeOf } from '../../base/errors/failure.ts';
import { openArchive } from '../archive/archive-device.ts';
import type { LoadContext } from '../archive/catalog.ts';
import { createNewArchive } from '../archive/new-archive.ts';
import { sourceOf } from '../archive/source.ts';
import { lookUp } from '../archive/tree.ts';
import { createCatalogReader } from '../archive/walk.ts';
import { readEach } from '../copying.ts';
import type { Device, KnownFile, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import { loadZip, ZipMember } from './catalog.ts';
import { findDirectory } from './find-directory.ts';
import { createZipPacker } from './packer.ts';
import { createPasswords } from './passwords.ts';
import { readPlainEntries } from './read-many.ts';

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const passwords = createPasswords(workspace, locationOf(file));
  const load = (context: LoadContext) => loadZip(context, passwords);
  const archive = await openArchive(file, workspace, {
    label: 'zip',
    canSeek: false,
    load,
  });
  const { device, legacyNames, catalog } = archive;
  const walk: Device['walk'] = async (_roots, options) => createCatalogReader(archive, options);

  async function readMany(files: readonly KnownFile[], signal?: AbortSignal) {
    const { root } = await catalog(signal);
    const members: (ZipMember | undefined)[] = [];
    for (const { path } of files) {
      const { member } = (await lookUp(root, path, false, path)).node;
      members.push(member instanceof ZipMember && member.kind === 'file' ? member : undefined);
    }
    const plain = await readPlainEntries(members.filter((member) => member !== undefined));
    const contents = members.map((member) => member && plain.get(member));
    const others = await readEach(
      device,
      files.filter((_, index) => !contents[index]),
      signal,
    );
    return contents.map((content) => content ?? others.shift());
  }

  return Object.assign(device, { legacyNames, walk, readMany, confidential: (await catalog()).isEncrypted });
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
