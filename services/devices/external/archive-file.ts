import { open } from 'node:fs/promises';
import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { type Ending, outputOf } from '../../system/programs/output.ts';
import type { CommandLine } from '../../system/programs/program.ts';
import type { Place } from '../device.ts';
import { createNamelessCopy } from '../disk/private-folder.ts';
import { isConfidential, locationOf } from '../place.ts';
import type { ExternalFormat } from './formats.ts';

/** How a command names the archive. Any name of a file fits into this one, and none is taken for an option. */
export const ARCHIVE_PATH = '/dev/fd/3';

export interface ArchiveFile {
  readonly file: Place;
  readonly format: ExternalFormat;
  /** What the command prints, and then an error if it fails. */
  run(command: CommandLine, location?: string): Content;
  close(): Promise<void>;
}

/** An archive that is no file of this machine is first copied to one that has no name. */
export async function offerToPrograms(file: Place, format: ExternalFormat): Promise<ArchiveFile> {
  const { device, path } = file;
  const hostPath = device.hostPath?.(path);
  async function mayUseDisk(): Promise<boolean> {
    if (!isConfidential(device)) return true;
    const why =
      'Another program has to read this archive, and there is no room in memory for a plain copy of it.';
    throw refusal(`${why} Copy it out first.`, locationOf(file));
  }
  const bytes = (await device.stat(path, { follow: true })).size;
  const copy =
    hostPath === undefined ? await createNamelessCopy(device.read(path), { bytes, mayUseDisk }) : undefined;
  return {
    file,
    format,
    close: async () => copy?.close(),
    async *run(command, location = locationOf(file)) {
      const opened = copy ?? (await open(toDiskPath(hostPath ?? '')));
      try {
        const judge = (ending: Ending) => failureOf(ending, command[0], format, location);
        // 7-Zip lists times without their zone.
        const env = command[0] === 'bsdtar' ? undefined : { TZ: 'UTC' };
        yield* outputOf(command, { descriptor: opened.fd, env, judge });
      } finally {
        if (!copy) await opened.close();
      }
    },
  };
}

function failureOf({ failed, said }: Ending, program: string, format: ExternalFormat, location: string) {
  if (!failed) return undefined;
  const what = `This is ${format.description}`;
  if (/encrypt|passphrase|password/i.test(said)) {
    return refusal(`${what} that is encrypted, and Purser decrypts only zips. Extract it with 7z.`, location);
  }
  if (/unsupported (compression )?method/i.test(said)) {
    return refusal(
      `${what}, and this ${program} lacks its compression method. Install libarchive-tools or 7zip-rar.`,
      location,
    );
  }
  const words = said.replaceAll(ARCHIVE_PATH, '').replaceAll(`${program}: `, '').trim() || failed;
  const code = /crc|checksum/i.test(said) ? 'CHECKSUM' : 'DAMAGED';
  return new Failure(code, location, `${what}, and ${program} cannot read all of it: ${words}`);
}
