import { Failure, refusal } from '../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import type { Link } from './link.ts';
import { isDropped } from './session.ts';
import type { Handle, Sftp } from './sftp.ts';

/** More than the 2 MiB that ssh lets travel at once, so that the link never idles. */
const MOST_BYTES_AHEAD = 6 * 1024 * 1024;
const FIRST_BYTES_AHEAD = 1024 * 1024;
const PROBE_BYTES = 32 * 1024;
const MOST_DROPS_IN_ONE_PLACE = 5;

/** Opening a pipe would block the whole SFTP server, so the kind is checked first. */
export async function statRegular(sftp: Sftp, path: string, follow: boolean): Promise<Stat> {
  const stat = await sftp.stat(path, follow);
  if (stat.kind === 'folder') throw new Failure('EISDIR');
  if (stat.kind !== 'file') throw refusal('This is a pipe, socket or device, and Purser never opens those.');
  return stat;
}

/** It reads past `size`, because logs grow and files in /proc claim to be empty. */
export async function* readOpen(sftp: Sftp, handle: Handle, size: number, options: ReadOptions): Content {
  const { start = 0, end = Infinity, chunkBytes, signal } = options;
  const asked: { length: number; data: Promise<Buffer | undefined> }[] = [];
  let most = Math.min(sftp.mostBytes, chunkBytes ?? Infinity);
  for (let [position, next] = [start, start]; position < end; ) {
    signal?.throwIfAborted();
    // A reader that only glances at the start must not pull megabytes.
    const ahead = chunkBytes ? 1 : Math.min(MOST_BYTES_AHEAD, FIRST_BYTES_AHEAD + 3 * (position - start));
    while (next < end && next - position < ahead && (next <= size || asked.length === 0)) {
      const length = Math.min(
        most,
        end - next,
        next < size ? size - next : Math.max(PROBE_BYTES, next - size),
      );
      asked.push({ length, data: inBackground(sftp.read(handle, next, length)) });
      next += length;
    }
    const first = asked.shift();
    const data = await first?.data;
    if (!first || !data) return;
    position += data.length;
    if (data.length < first.length) {
      if (position < size) most = Math.max(data.length, Math.min(most, PROBE_BYTES));
      [asked.length, next] = [0, position];
    }
    yield data;
  }
}

/** After a dropped link it goes on where it was, if the file is still the same. */
export async function* readFile(link: Link, path: string, options: ReadOptions = {}): Content {
  const { start = 0, signal, refuseLinks } = options;
  let position = start;
  let before: Stat | undefined;

  async function open(sftp: Sftp) {
    const [stat, real] = await Promise.all([
      statRegular(sftp, path, true),
      refuseLinks ? sftp.realPath(path) : path,
    ]);
    if (real !== path) throw new Failure('ELOOP');
    if (position > start && (stat.size !== before?.size || stat.mtimeMs !== before.mtimeMs))
      throw new Failure('ESTALE', undefined, 'It changed while the link was down. Read or copy it again.');
    before = stat;
    return { sftp, size: stat.size, handle: await sftp.open(path, 'read') };
  }

  for (let drops = 0; ; drops++) {
    const { sftp, size, handle } = await link.use((connection) => open(connection.sftp), signal);
    try {
      for await (const chunk of readOpen(sftp, handle, size, { ...options, start: position })) {
        position += chunk.length;
        drops = 0;
        yield chunk;
      }
      return;
    } catch (error) {
      if (!isDropped(error) || drops === MOST_DROPS_IN_ONE_PLACE) throw error;
    } finally {
      void sftp.close(handle);
    }
  }
}
