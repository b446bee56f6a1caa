import { causeOf } from '../base/errors/describe.ts';
import { codeOf, unlessMissing } from '../base/errors/failure.ts';
import { type Content, collect } from '../base/files/content.ts';
import type { Stat } from '../base/files/entry.ts';
import type { Device } from '../devices/device.ts';
import { readDecompressed } from '../devices/read-decompressed.ts';
import { isChecksumFailure } from '../system/codecs/errors.ts';

export type Growth = 'same' | 'grown' | 'replaced';

/** Any part of a file of any size, in bounded memory. It serves one call at a time. */
export interface Source {
  /** Unknown for a compressed file until its end has been seen. */
  readonly size: number | undefined;
  /** Why the content ends early, or may be wrong. */
  readonly damage: string | undefined;
  /** Shorter than `length` only at the end. */
  read(start: number, length: number): Promise<Buffer>;
  scan(start: number, end: number): AsyncIterable<Buffer>;
  findEnd(): Promise<number>;
  /** Forgets what no longer holds of the file. */
  refresh(): Promise<Growth>;
  close(): Promise<void>;
}

/** As much of a place as a source reads, so that text made in memory can stand in for a file. */
export interface SourceFile {
  readonly device: Pick<Device, 'can' | 'read' | 'stat'>;
  readonly path: string;
}

export interface SourceOptions {
  readonly isCompressed: boolean;
  /** Makes other content of the file's own, after unpacking. */
  rewrite?(content: Content): Content;
  /** Called with each position that is read. Throws to stop the read. */
  onRead(position: number): void;
}

const PAGE_BYTES = 256 * 1024;
const CACHED_PAGES = 48;
const EMPTY = Buffer.alloc(0);

export function openSource(
  { device, path }: SourceFile,
  opened: Stat,
  { isCompressed, rewrite, onRead }: SourceOptions,
): Source {
  const isAsStored = !isCompressed && !rewrite;
  const seeks = device.can.seek && isAsStored;
  const pages = new Map<number, Buffer>();
  let stat = opened;
  let size = isAsStored ? stat.size : undefined;
  let damage: string | undefined;

  async function* unpack(): Content {
    try {
      yield* readDecompressed({ device, path });
    } catch (error) {
      if (isChecksumFailure(error)) damage = 'The checksum does not match, so any of this may be wrong.';
      else if (codeOf(error) === 'DAMAGED') damage = 'The compressed data is cut off or damaged here.';
      // Its program is missing. The stored bytes can still be shown.
      else if (codeOf(error) === 'REFUSED') damage = causeOf(error);
      else throw error;
    }
  }

  const open = () => (isCompressed ? unpack() : device.read(path));
  const stream = createPageStream(PAGE_BYTES, () => rewrite?.(open()) ?? open());

  function remember(index: number, page: Buffer): Buffer {
    pages.delete(index);
    pages.set(index, page);
    for (const oldest of pages.keys()) {
      if (pages.size <= CACHED_PAGES) break;
      pages.delete(oldest);
    }
    return page;
  }

  async function load(index: number): Promise<Buffer> {
    const start = index * PAGE_BYTES;
    if (seeks) {
      const page = await collect(device.read(path, { start, end: start + PAGE_BYTES }));
      // Files in /proc and /sys state a size that has nothing to do with their content.
      if (page.length === PAGE_BYTES) size = Math.max(size ?? 0, start + PAGE_BYTES);
      else if (page.length > 0 || index === 0) size = start + page.length;
      return page;
    }
    if (size !== undefined && start > size) return EMPTY;
    if (index < stream.nextIndex) await stream.rewind();
    for (;;) {
      const at = stream.nextIndex;
      onRead(at * PAGE_BYTES);
      const page = remember(at, await stream.next());
      if (page.length < PAGE_BYTES) size = at * PAGE_BYTES + page.length;
      if (at === index) return page;
      if (page.length < PAGE_BYTES) return EMPTY;
    }
  }

  async function* scanPages(start: number, end: number): AsyncIterable<Buffer> {
    for (let index = Math.floor(start / PAGE_BYTES); index * PAGE_BYTES < end; index++) {
      const base = index * PAGE_BYTES;
      const page = remember(index, pages.get(index) ?? (await load(index)));
      yield page.subarray(Math.max(0, start - base), Math.min(PAGE_BYTES, end - base));
      if (page.length < PAGE_BYTES) return;
    }
  }

  async function* scanDirectly(start: number, end: number): AsyncIterable<Buffer> {
    let position = start;
    for await (const chunk of device.read(path, { start, end: end === Infinity ? undefined : end })) {
      onRead(position);
      position += chunk.length;
      yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    }
  }

  return {
    get size() {
      return size;
    },
    get damage() {
      return damage;
    },
    scan: (start, end) => (seeks && end - start > PAGE_BYTES ? scanDirectly : scanPages)(start, end),
    close: stream.rewind,

    async read(start, length) {
      const parts: Buffer[] = [];
      for await (const part of scanPages(start, start + length)) parts.push(part);
      return parts.length > 1 ? Buffer.concat(parts) : (parts[0] ?? EMPTY);
    },

    async findEnd() {
      let end = size ?? stream.nextIndex * PAGE_BYTES;
      for await (const part of scanPages(end, Infinity)) end += part.length;
      return Math.min(end, size ?? end);
    },

    async refresh() {
      // While a log is rotated, its name is missing for a moment.
      const now = (await unlessMissing(device.stat(path, { follow: true }))) ?? stat;
      if (now.size === stat.size && now.mtimeMs === stat.mtimeMs && now.identity === stat.identity)
        return 'same';
      const growth = now.size >= stat.size && now.identity === stat.identity ? 'grown' : 'replaced';
      stat = now;
      size = isAsStored ? stat.size : undefined;
      damage = undefined;
      pages.clear();
      await stream.rewind();
      return growth;
    },
  };
}

/** Content that can only be read from its start, cut into pages of one size. */
interface PageStream {
  readonly nextIndex: number;
  /** A short page is the last. */
  next(): Promise<Buffer>;
  /** Also lets go of the file. */
  rewind(): Promise<void>;
}

function createPageStream(pageBytes: number, open: () => Content): PageStream {
  let chunks: AsyncIterator<Uint8Array> | undefined;
  let rest: Uint8Array = new Uint8Array();
  let nextIndex = 0;

  async function rewind(): Promise<void> {
    const old = chunks;
    chunks = undefined;
    rest = new Uint8Array();
    nextIndex = 0;
    await old?.return?.();
  }

  async function fill(page: Buffer): Promise<number> {
    chunks ??= open()[Symbol.asyncIterator]();
    let filled = 0;
    for (;;) {
      const part = rest.subarray(0, page.length - filled);
      page.set(part, filled);
      filled += part.length;
      rest = rest.subarray(part.length);
      if (filled === page.length) return filled;
      const { done, value } = await chunks.next();
      if (done) return filled;
      rest = value;
    }
  }

  return {
    rewind,
    get nextIndex() {
      return nextIndex;
    },
    async next() {
      const page = Buffer.allocUnsafeSlow(pageBytes);
      try {
        const filled = await fill(page);
        nextIndex++;
        return page.subarray(0, filled);
      } catch (error) {
        // A failed iterator would report the end from now on.
        await rewind();
        throw error;
      }
    },
  };
}
