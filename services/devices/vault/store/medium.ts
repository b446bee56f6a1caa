import type { FileHandle } from 'node:fs/promises';
import { Failure } from '../../../base/errors/failure.ts';
import type { Content, ReadOptions } from '../../../base/files/content.ts';
import { collect } from '../../../base/files/content.ts';

/** The bytes of a vault's file. */
export interface Medium {
  /** Fills `buffer` as far as the file goes, and returns that part of it. */
  read(buffer: Buffer, position: number): Promise<Buffer>;
  write(parts: readonly Uint8Array[], position: number): Promise<void>;
  sync(): Promise<void>;
  truncate(size: number): Promise<void>;
  stat(): Promise<{ readonly size: number }>;
  close(): Promise<void>;
}

export function stoppedWriting(cause: string): Failure {
  return new Failure(
    'ESTOPPED',
    undefined,
    `${cause} The vault takes no more changes until it is opened again.`,
  );
}

/** After a failed sync the kernel may have dropped what was written, and would not say so twice. */
export function fileMedium(file: FileHandle): Medium {
  let synced = Promise.resolve();
  let failure: Failure | undefined;
  return {
    async read(buffer, position) {
      for (let done = 0; done < buffer.length; ) {
        const { bytesRead } = await file.read(buffer, done, buffer.length - done, position + done);
        if (bytesRead === 0) return buffer.subarray(0, done);
        done += bytesRead;
      }
      return buffer;
    },
    write: gatherSmall(async (parts, position) => {
      if (failure) throw failure;
      const length = parts.reduce((sum, part) => sum + part.length, 0);
      let done = (await file.writev([...parts], position)).bytesWritten;
      while (done < length) {
        done += (await file.writev([Buffer.concat(parts).subarray(done)], position + done)).bytesWritten;
      }
    }),
    // One at a time, because only one of two that overlap would see an error.
    sync() {
      synced = synced.then(() =>
        file.datasync().catch((error: Error) => {
          failure = stoppedWriting(`The disk could not store the last changes (${error.message}).`);
          throw failure;
        }),
      );
      return synced;
    },
    truncate: (size) => (failure ? Promise.reject(failure) : file.truncate(size)),
    stat: () => file.stat(),
    close: () => file.close(),
  };
}

/** For a vault that is not a file of this machine. */
export function readOnlyMedium({
  read,
  stat,
  close,
}: Pick<Medium, 'stat' | 'close'> & { read(range: ReadOptions): Content }): Medium {
  const refuse = () => Promise.reject(new Failure('EROFS'));
  return {
    async read(buffer, start) {
      return buffer.subarray(0, (await collect(read({ start, end: start + buffer.length }))).copy(buffer));
    },
    write: refuse,
    sync: refuse,
    truncate: refuse,
    stat,
    close,
  };
}

export interface PendingWrite {
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** Neighbours share one system call. Nothing is still being written when it settles. */
export async function writeAll(medium: Medium, pieces: readonly PendingWrite[]): Promise<void> {
  let parts: Uint8Array[] = [];
  let start = 0;
  let end = 0;
  for (const { offset, bytes } of pieces.toSorted((a, b) => a.offset - b.offset)) {
    if (offset !== end) {
      if (parts.length > 0) await medium.write(parts, start);
      parts = [];
      start = offset;
    }
    parts.push(bytes);
    end = offset + bytes.length;
  }
  if (parts.length > 0) await medium.write(parts, start);
}

type Write = (parts: readonly Uint8Array[], position: number) => Promise<void>;

interface Gathered {
  readonly parts: Uint8Array[];
  end: number;
  readonly written: Promise<void>;
}

const SMALL_BYTES = 64 * 1024;

/**
 * Small writes that follow each other in the file, within one turn of the event loop, share a system call
 * and its outcome. A trip to the thread pool costs more than sealing a small file.
 */
function gatherSmall(write: Write): Write {
  let open: Gathered | undefined;

  function begin(position: number): Gathered {
    const parts: Uint8Array[] = [];
    const written = new Promise(setImmediate).then(() => {
      if (open?.parts === parts) open = undefined;
      return write(parts, position);
    });
    return { parts, end: position, written };
  }

  return (parts, position) => {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (length > SMALL_BYTES) return write(parts, position);
    if (open?.end !== position) open = begin(position);
    open.parts.push(...parts);
    open.end += length;
    return open.written;
  };
}
