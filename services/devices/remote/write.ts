// New files and links on a server. Each is made under a temporary name, and appears whole or not at all.
import { posix } from 'node:path';
import { codeOf, Failure, unlessMissing } from '../../base/errors/failure.ts';
import { modeWithoutOwner, SET_ID_BITS } from '../../base/files/access.ts';
import type { Content } from '../../base/files/content.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { addDataBlocks, type Range } from '../../base/files/holes.ts';
import { joinPath, temporaryName } from '../../base/files/paths.ts';
import { inBackground } from '../../base/jobs/waiting.ts';
import type { CopyOptions, WriteOptions } from '../device.ts';
import { renameOn } from './change.ts';
import { explainFailure, ifAnswered } from './inspect.ts';
import type { Link } from './link.ts';
import { statRegular } from './read.ts';
import type { Handle, Sftp } from './sftp.ts';

interface Piece {
  readonly position: number;
  readonly data: Uint8Array;
  written?: Promise<void>;
}

const MOST_UNCONFIRMED = { bytes: 6 * 1024 * 1024, pieces: 512 };
const COPY_STEP_BYTES = 64 * 1024 * 1024;

/** A file that outlasts a dropped link: it is opened again, and what the server has not confirmed is sent again. */
function createUpload(link: Link, path: string, { attributes, signal }: WriteOptions) {
  const unconfirmed: Piece[] = [];
  let [unconfirmedBytes, confirmedEnd] = [0, 0];
  let opened: { sftp: Sftp; handle: Handle } | undefined;

  async function open(sftp: Sftp, isRepeat: boolean): Promise<Handle> {
    if (opened) {
      // A server that has restarted may have lost what it had confirmed.
      if (((await unlessMissing(sftp.stat(path)))?.size ?? -1) >= confirmedEnd)
        return sftp.open(path, 'write');
      throw new Failure(
        'EIO',
        undefined,
        'The server lost a part of it while the link was down. Copy it again.',
      );
    }
    if (isRepeat) await ifAnswered(sftp.remove(path));
    // Private until it is complete, where it will get a mode of its own.
    return sftp.open(path, 'create', attributes?.mode === undefined ? 0o666 : 0o600);
  }

  const use = <T>(work: (sftp: Sftp, handle: Handle) => Promise<T>) =>
    link.use(async ({ sftp }, isRepeat) => {
      if (opened?.sftp !== sftp) {
        opened = { sftp, handle: await open(sftp, isRepeat) };
        for (const piece of unconfirmed) piece.written = undefined;
      }
      for (const piece of unconfirmed)
        piece.written ??= inBackground(sftp.write(opened.handle, piece.position, piece.data));
      return work(sftp, opened.handle);
    }, signal);

  async function confirmOldest(): Promise<void> {
    await unconfirmed[0]?.written;
    const { position, data } = unconfirmed.shift() as Piece;
    unconfirmedBytes -= data.length;
    confirmedEnd = position + data.length;
  }

  return {
    use,
    write: async (position: number, data: Uint8Array) => {
      const most = opened?.sftp.mostBytes ?? (await use(async (sftp) => sftp.mostBytes));
      for (let at = 0; at < data.length; at += most)
        unconfirmed.push({ position: position + at, data: data.subarray(at, at + most) });
      unconfirmedBytes += data.length;
      await use(async () => {
        while (unconfirmedBytes > MOST_UNCONFIRMED.bytes || unconfirmed.length > MOST_UNCONFIRMED.pieces)
          await confirmOldest();
      });
    },
    /** `size` gives it a hole at its end. */
    finish: (size: number | undefined, syncs: boolean | undefined) =>
      use(async (sftp, handle) => {
        const steps: Promise<unknown>[] =
          size === undefined ? [] : [inBackground(sftp.setOpen(handle, { size }))];
        const { uid, gid, mode, ...times } = attributes ?? {};
        const owning =
          (uid ?? gid) === undefined ||
          inBackground(ifAnswered(sftp.setOpen(handle, { uid, gid }).then(() => true)));
        // Apart, since a file system that has no modes may still have times.
        if (mode !== undefined) {
          const keptMode = mode & SET_ID_BITS && !(await owning) ? modeWithoutOwner(mode) : mode;
          steps.push(inBackground(ifAnswered(sftp.setOpen(handle, { mode: keptMode }))));
        }
        if (times.mtimeMs !== undefined) steps.push(inBackground(ifAnswered(sftp.setOpen(handle, times))));
        if (syncs) steps.push(inBackground(sftp.sync(handle)));
        steps.push(sftp.close(handle));
        await Promise.all([...unconfirmed.map(({ written }) => written), ...steps]);
      }),
    abandon: () => void opened?.sftp.close(opened.handle),
  };
}

async function publish(
  link: Link,
  path: string,
  options: WriteOptions,
  make: (temporary: string) => Promise<void>,
) {
  const { overwrite, signal } = options;
  const temporary = joinPath(posix.dirname(path), temporaryName());
  try {
    await make(temporary);
    signal?.throwIfAborted();
    await link.use(({ sftp }, isRepeat) =>
      renameOn(sftp, temporary, path, { overwrite, isRepeat, isFree: true }),
    );
  } catch (error) {
    // Without a link, the part stays behind: waiting for one would hold up a job that is ending.
    if (!link.isUp()) throw error;
    throw await link.use(async ({ sftp }) => {
      const explained = await explainFailure(sftp, path, error, { mayExist: true });
      await ifAnswered(sftp.remove(temporary));
      return explained;
    });
  }
}

/** OpenSSH would refuse the rename at the end, but other servers replace what is there. */
function refuseExisting(link: Link, path: string, { overwrite }: WriteOptions): Promise<void> {
  return link.use(async ({ sftp }) => {
    if (!overwrite && (await unlessMissing(sftp.stat(path)))) throw new Failure('EEXIST');
  });
}

function publishFile(
  link: Link,
  path: string,
  options: WriteOptions,
  fill: (upload: ReturnType<typeof createUpload>) => Promise<number | undefined>,
) {
  return publish(link, path, options, async (temporary) => {
    const upload = createUpload(link, temporary, options);
    try {
      const begun = await Promise.allSettled([
        refuseExisting(link, path, options),
        upload.use(async () => {}),
      ]);
      for (const result of begun) if (result.status === 'rejected') throw result.reason;
      // The old file must not be replaced by one that a power cut would leave empty.
      await upload.finish(await fill(upload), options.overwrite);
    } catch (error) {
      upload.abandon();
      throw error;
    }
  });
}

export function writeFile(
  link: Link,
  path: string,
  content: Content,
  options: WriteOptions = {},
): Promise<void> {
  return publishFile(link, path, options, async (upload) => {
    let position = 0;
    for await (const chunk of content) {
      options.signal?.throwIfAborted();
      const ranges: Range[] = options.sparse ? [] : [{ start: position, end: position + chunk.length }];
      if (options.sparse) addDataBlocks(ranges, chunk, position);
      for (const { start, end } of ranges)
        await upload.write(start, chunk.subarray(start - position, end - position));
      position += chunk.length;
    }
    return options.sparse ? position : undefined;
  });
}

/** The content does not cross the link. */
export async function copyFile(link: Link, from: string, to: string, options: CopyOptions): Promise<boolean> {
  const size = await link.use(
    async ({ sftp }) => sftp.copiesData && (await statRegular(sftp, from, false)).size,
  );
  if (size === false || options.sparse) return false;
  await publishFile(link, to, options, async (upload) => {
    for (let position = 0; position < size; position += COPY_STEP_BYTES) {
      const length = Math.min(COPY_STEP_BYTES, size - position);
      await upload.use(async (sftp, handle) => {
        const source = await sftp.open(from, 'read');
        const copying = sftp.copyData(source, handle, position, length);
        void sftp.close(source);
        await copying;
      });
      await options.onBytes(length);
    }
    return undefined;
  });
  return true;
}

/** `make` may be repeated after a dropped link, when its first try has already had its effect. */
function publishLink(
  link: Link,
  path: string,
  options: WriteOptions,
  make: (sftp: Sftp, temporary: string) => Promise<void>,
) {
  return publish(link, path, options, async (temporary) => {
    await refuseExisting(link, path, options);
    await link.use(async ({ sftp }, isRepeat) => {
      if (isRepeat) await ifAnswered(sftp.remove(temporary));
      await make(sftp, temporary);
    });
  });
}

export function makeLink(
  link: Link,
  path: string,
  target: string,
  options: WriteOptions = {},
): Promise<void> {
  const { uid, gid, mtimeMs, atimeMs }: Attributes = options.attributes ?? {};
  return publishLink(link, path, options, async (sftp, temporary) => {
    await sftp.makeLink(temporary, target);
    const facts = sftp.offers('lsetstat')
      ? [
          { uid, gid },
          { mtimeMs, atimeMs },
        ]
      : [];
    await Promise.all(facts.map((some) => ifAnswered(sftp.set(temporary, some))));
  });
}

export async function makeHardLink(
  link: Link,
  existing: string,
  path: string,
  options: WriteOptions,
): Promise<boolean> {
  if (!(await link.use(async ({ sftp }) => sftp.offers('hardlink')))) return false;
  return publishLink(link, path, options, (sftp, temporary) => sftp.makeHardLink(existing, temporary)).then(
    () => true,
    (error) =>
      ['EACCES', 'ESFTP', 'ENOENT', 'ENOTSUP'].includes(codeOf(error) ?? '') ? false : Promise.reject(error),
  );
}
