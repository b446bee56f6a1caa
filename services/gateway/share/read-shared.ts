import { unlessMissing } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { openRegularFile } from '../../devices/disk/read.ts';
import type { ByteRange } from '../http/conditions.ts';
import { notShared } from '../http/reply.ts';
import type { Shared } from './share.ts';

// The disk's own chunks suit one fast copy. Many slow streams would hold too much memory with them.
const CHUNK_BYTES = 128 * 1024;

/**
 * Someone who can write to a shared folder could put a symlink in a file's place after it was checked.
 * So where the system can say which file is open, that is checked too.
 */
export async function* readShared(
  { place }: Shared,
  { start, end }: ByteRange,
  signal: AbortSignal,
): Content {
  const { device, path } = place;
  if (!device.hostPath || !device.realPath) return yield* device.read(path, { start, end, signal });
  const { file } = await openRegularFile(device.hostPath(path));
  try {
    const opened =
      process.platform === 'linux' && (await unlessMissing(device.realPath(`/proc/self/fd/${file.fd}`)));
    if (opened && opened !== path) throw notShared();
    if (start < end)
      yield* file.createReadStream({ start, end: end - 1, highWaterMark: CHUNK_BYTES, signal });
  } finally {
    await file.close();
  }
}
