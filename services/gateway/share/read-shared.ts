import type { Content } from '../../base/files/content.ts';
import type { ByteRange } from '../http/conditions.ts';
import type { Shared } from './share.ts';

// A device's own chunks suit one fast copy. Many slow streams would hold too much memory with them.
const CHUNK_BYTES = 128 * 1024;

/** Someone who can write to a shared folder could put a symlink in a file's place after it was checked. */
export function readShared({ place }: Shared, range: ByteRange, signal: AbortSignal): Content {
  return place.device.read(place.path, { ...range, chunkBytes: CHUNK_BYTES, refuseLinks: true, signal });
}
