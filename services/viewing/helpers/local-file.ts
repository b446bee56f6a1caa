import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { MAX_NAME_BYTES } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { hasRawBytes } from '../../base/text/names.ts';
import type { Place } from '../../devices/device.ts';
import { createDisk } from '../../devices/disk/disk.ts';
import { createPrivateFolder, type PrivateFolder } from '../../devices/disk/private-folder.ts';
import { isConfidential, nameOf } from '../../devices/place.ts';

/** A file under a path that another program can be given. */
export interface LocalFile {
  readonly path: string;
  /** Where the path does not lead to the file's own folder. The caller wipes it. */
  readonly folder?: PrivateFolder;
  /** True if the path now has content that the file itself lacks. */
  hasEdit(): Promise<boolean>;
  /** Of a copy, before any edit. */
  readonly digest?: string;
}

export interface LocalFileOptions {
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

async function orWipe(folder: PrivateFolder, fill: () => Promise<LocalFile>): Promise<LocalFile> {
  try {
    return await fill();
  } catch (error) {
    await folder.wipe();
    throw error;
  }
}

async function linkTo(hostPath: string): Promise<LocalFile> {
  const folder = await createPrivateFolder();
  return orWipe(folder, async () => {
    const name = posix.basename(hostPath);
    if (!hasRawBytes(name)) {
      const parent = await folder.addLink('folder', posix.dirname(hostPath));
      return { folder, path: `${parent}/${name}`, hasEdit: async () => false };
    }
    const path = await folder.addLink(passableName(name), hostPath);
    // Some programs save by putting a new file in the link's place.
    return { folder, path, hasEdit: async () => (await unlessMissing(scratch.stat(path)))?.kind === 'file' };
  });
}

export async function digestOf(content: Content): Promise<string> {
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

async function copyOf(
  file: Place,
  { size }: Stat,
  { writes, control, mayUseDisk }: LocalFileOptions,
): Promise<LocalFile> {
  const folder = await createPrivateFolder({
    bytes: size,
    ...(isConfidential(file.device) && { mayUseDisk }),
  });
  return orWipe(folder, async () => {
    const mode = writes && file.device.can.change ? 0o600 : 0o400;
    control.progress.totalBytes = size;
    const content = counted(file.device.read(file.path), control);
    const path = await folder.addFile(passableName(nameOf(file)), content, mode);
    const original = writes ? await digestOf(scratch.read(path)) : undefined;
    const hasEdit = async () =>
      writes && ((await unlessMissing(digestOf(scratch.read(path)))) ?? original) !== original;
    return { folder, path, hasEdit, digest: original };
  });
}

export async function localFileOf(file: Place, stat: Stat, options: LocalFileOptions): Promise<LocalFile> {
  const hostPath = file.device.hostPath?.(file.path);
  if (hostPath === undefined) return copyOf(file, stat, options);
  return hasRawBytes(hostPath) ? linkTo(hostPath) : { path: hostPath, hasEdit: async () => false };
}
