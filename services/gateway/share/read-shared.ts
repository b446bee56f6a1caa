import { existsSync } from 'node:fs';
import type { Content, ReadOptions } from '../../devices/device.ts';
import { openRegularFile } from '../../devices/disk/read.ts';
import { notShared } from '../http/reply.ts';
import type { Shared } from './share.ts';

const OPEN_FILES = '/proc/self/fd';
const namesOpenFiles = existsSync(OPEN_FILES);

/**
 * Someone who can write to a shared folder could put a symlink in a file's place after it was checked.
 * Where the system can say which file is open, that is checked too, and the same file is then read.
 */
export async function* readShared({ place: { device, path } }: Shared, options: ReadOptions): Content {
  if (!device.hostPath || !device.realPath || !namesOpenFiles) return yield* device.read(path, options);
  const { file } = await openRegularFile(device.hostPath(path));
  try {
    const opened = `${OPEN_FILES}/${file.fd}`;
    if ((await device.realPath(opened)) !== path) throw notShared();
    yield* device.read(opened, options);
  } finally {
    await file.close();
  }
}
