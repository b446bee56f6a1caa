import { createHash } from 'node:crypto';
import { symlink, writeFile } from 'node:fs/promises';
import { posix } from 'node:path';
import { unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { MAX_NAME_BYTES } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { hasRawBytes, toDiskPath } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import { isConfidential, nameOf } from '../../devices/place.ts';
import { createPrivateFolder, type PrivateFolder } from './private-folder.ts';

/** A file under a path that another program can be given. */
export interface Loan {
  readonly path: string;
  /** Where the path does not lead to the file's own folder. The borrower wipes it. */
  readonly folder?: PrivateFolder;
  /** True if the path now has content that the file itself lacks. */
  hasEdit(): Promise<boolean>;
}

export interface LoanTerms {
  readonly writes: boolean;
  readonly control: JobControl;
  mayUseDisk(parent: string): Promise<boolean>;
}

// Not the workspace's disk: our own temporary files are made under --read-only too.
const scratch = createDisk();

/** Node can only pass arguments that are UTF-8. The end of a name is kept, since programs go by it. */
function passableName(name: string): string {
  const characters = [...name.replace(/[\udc80-\udcff/\0]/gu, '_')].slice(-MAX_NAME_BYTES);
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.shift();
  return characters.join('');
}

async function orWipe(folder: PrivateFolder, fill: () => Promise<Loan>): Promise<Loan> {
  try {
    return await fill();
  } catch (error) {
    await folder.wipe();
    throw error;
  }
}

async function lendByLink(hostPath: string): Promise<Loan> {
  const folder = await createPrivateFolder();
  return orWipe(folder, async () => {
    const name = posix.basename(hostPath);
    if (!hasRawBytes(name)) {
      await symlink(toDiskPath(posix.dirname(hostPath)), `${folder.path}/folder`);
      return { folder, path: `${folder.path}/folder/${name}`, hasEdit: async () => false };
    }
    const path = `${folder.path}/${passableName(name)}`;
    await symlink(toDiskPath(hostPath), path);
    // Some programs save by putting a new file in the link's place.
    return { folder, path, hasEdit: async () => (await unlessMissing(scratch.stat(path)))?.kind === 'file' };
  });
}

async function digestOf(content: Content): Promise<string> {
  const hash = createHash('sha256');
  for await (const chunk of content) hash.update(chunk);
  return hash.digest('hex');
}

async function* counted(content: Content, control: JobControl): Content {
  for await (const chunk of content) {
    await control.checkpoint();
    control.progress.bytes += chunk.length;
    yield chunk;
  }
}

async function lendCopy(
  file: Place,
  { size }: Stat,
  { writes, control, mayUseDisk }: LoanTerms,
): Promise<Loan> {
  const folder = await createPrivateFolder({
    bytes: size,
    ...(isConfidential(file.device) && { mayUseDisk }),
  });
  return orWipe(folder, async () => {
    const path = `${folder.path}/${passableName(nameOf(file))}`;
    const mode = writes && file.device.can.change ? 0o600 : 0o400;
    control.progress.totalBytes = size;
    // Written in place: a disk would remove a partial file without wiping it.
    await writeFile(path, counted(file.device.read(file.path), control), { flag: 'wx', mode });
    const lent = writes && (await digestOf(scratch.read(path)));
    const hasEdit = async () =>
      writes && ((await unlessMissing(digestOf(scratch.read(path)))) ?? lent) !== lent;
    return { folder, path, hasEdit };
  });
}

export async function lend(file: Place, stat: Stat, terms: LoanTerms): Promise<Loan> {
  const hostPath = file.device.hostPath?.(file.path);
  if (hostPath === undefined) return lendCopy(file, stat, terms);
  return hasRawBytes(hostPath) ? lendByLink(hostPath) : { path: hostPath, hasEdit: async () => false };
}
