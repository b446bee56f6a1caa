// Archives that Purser reads through bsdtar or 7-Zip. The program only ever prints: it gets one open file,
// and what it prints passes through the same tree as a zip's names, so it can write nothing anywhere.
import { Failure, refusal } from '../../base/errors/failure.ts';
import { collect } from '../../base/files/content.ts';
import { outputOf } from '../../system/programs/output.ts';
import { firstInstalled } from '../../system/programs/program.ts';
import type { Device, Place } from '../device.ts';
import { locationOf } from '../place.ts';
import type { Workspace } from '../workspace.ts';
import { type ArchiveFile, offerToPrograms } from './archive-file.ts';
import { openWithBsdtar } from './bsdtar.ts';
import { type ExternalFormat, FORMAT_BYTES, formatOf, SELF_EXTRACTOR } from './formats.ts';
import { openWith7z } from './seven-zip.ts';

const PROGRAMS = { bsdtar: ['bsdtar'], '7z': ['7zz', '7z'] };
const PACKAGES = { bsdtar: 'libarchive-tools (bsdtar)', '7z': '7zip or p7zip-full (7z)' };

async function programFor({ readers, codecOf7z }: ExternalFormat): Promise<string | undefined> {
  const best = await firstInstalled(readers.flatMap((reader) => PROGRAMS[reader]));
  if (!best || best === 'bsdtar' || !codecOf7z) return best;
  const abilities = await collect(outputOf([best, 'i'], { judge: () => undefined }));
  return codecOf7z.test(abilities.toString()) ? best : firstInstalled(['bsdtar', best]);
}

async function openAs(format: ExternalFormat, file: Place, workspace: Workspace): Promise<Device> {
  const program = await programFor(format);
  if (!program) {
    const packages = format.readers.map((reader) => PACKAGES[reader]).join(', or ');
    throw refusal(
      `This is ${format.description}. To open it, install the package ${packages}.`,
      locationOf(file),
    );
  }
  const archive: ArchiveFile = await offerToPrograms(file, format);
  try {
    const device = await (program === 'bsdtar'
      ? openWithBsdtar(archive, workspace)
      : openWith7z(archive, workspace, program));
    const caveat = format.caveats?.[program === 'bsdtar' ? 'bsdtar' : '7z'];
    if (caveat) workspace.warn(`${device.handle}: ${caveat}`);
    const { close } = device;
    return Object.assign(device, { close: () => close().finally(archive.close) });
  } catch (error) {
    await archive.close();
    throw error;
  }
}

export async function open(file: Place, workspace: Workspace): Promise<Device> {
  const head = await collect(file.device.read(file.path, { end: FORMAT_BYTES }));
  const format = formatOf(head, file.path);
  if (format) return openAs(format, file, workspace);
  if (/^(MZ|\x7fELF|#!)/.test(head.toString('latin1', 0, 4))) return openProgram(file, workspace, head);
  const advice = 'This is not the kind of archive that its name says. Check what it is with file(1).';
  throw refusal(advice, locationOf(file));
}

/** A program may have a zip after it, and one for Windows also a 7z or RAR archive. */
async function openProgram(file: Place, workspace: Workspace, head: Buffer): Promise<Device> {
  const zip = await import('../zip/container.ts');
  if (await zip.holdsZip(file)) return zip.open(file, workspace);
  if (head.toString('latin1', 0, 2) === 'MZ') return openAs(SELF_EXTRACTOR, file, workspace);
  throw new Failure(
    'ENOTDIR',
    locationOf(file),
    'Not a folder, but a program with no zip in it. Check the path.',
  );
}

export async function create(file: Place): Promise<Device> {
  throw new Failure(
    'ENOENT',
    locationOf(file),
    'There is no such archive, and Purser makes only zip and tar archives. Check the name.',
  );
}
