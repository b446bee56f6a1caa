// Many small entries at once. Setting up an inflater costs more than running it on a small file, so their data is
// framed as the members of one gzip stream, which a single inflater takes on another thread.
import { promisify } from 'node:util';
import { crc32, gunzip } from 'node:zlib';
import { collect } from '../../base/files/content.ts';
import { freeNow } from '../../system/free-now.ts';
import { encryptionOf, whyUnreadable } from './methods.ts';
import { LENGTH, METHOD, SIGNATURE } from './records.ts';
import type { Unpacking } from './unpack.ts';

export type StoredFile = Pick<Unpacking, 'source' | 'entry' | 'limit'>;

/** For the name and the extra fields in an entry's header, and for what deflating can add. */
const SLACK_BYTES = 4096;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0]);
const GZIP_TRAILER_BYTES = 8;

const isPlain = ({ entry, limit }: StoredFile) =>
  (entry.method === METHOD.deflate || entry.method === METHOD.store) &&
  entry.offset >= 0 &&
  entry.offset < limit &&
  entry.packedSize <= entry.size + SLACK_BYTES &&
  !encryptionOf(entry) &&
  !whyUnreadable(entry);

const endOf = ({ entry, limit }: StoredFile) =>
  Math.min(limit, entry.offset + SLACK_BYTES + entry.packedSize);

/** Gives the content of those that are plainly stored or deflated, and sound. */
export async function readPlainEntries(files: readonly StoredFile[]): Promise<Map<StoredFile, Buffer>> {
  const packed = new Map<StoredFile, Buffer>();
  const pieces: Buffer[] = [];
  for (const run of neighbours(files.filter(isPlain))) pieces.push(await readRun(run, packed));
  const deflated = [...packed].filter(
    ([{ entry }, data]) => entry.method === METHOD.deflate && data.length > 0,
  );
  const inflating = inflateTogether(deflated).catch(() => undefined);
  if (deflated.length === packed.size) pieces.forEach(freeNow);
  const inflated = await inflating;
  let end = 0;
  for (const [file] of deflated) {
    end += file.entry.size;
    if (inflated) packed.set(file, inflated.subarray(end - file.entry.size, end));
    else packed.delete(file);
  }
  for (const [file, data] of packed)
    if (data.length !== file.entry.size || crc32(data) !== file.entry.crc) packed.delete(file);
  return packed;
}

function neighbours(files: StoredFile[]): StoredFile[][] {
  const runs: StoredFile[][] = [];
  let end = -Infinity;
  for (const file of files.sort((one, other) => one.entry.offset - other.entry.offset)) {
    if (file.entry.offset > end + SLACK_BYTES) runs.push([]);
    runs.at(-1)?.push(file);
    end = endOf(file);
  }
  return runs;
}

async function readRun(run: readonly StoredFile[], packed: Map<StoredFile, Buffer>): Promise<Buffer> {
  const [first, last] = [run[0], run.at(-1)];
  if (!first || !last) return Buffer.alloc(0);
  const start = first.entry.offset;
  const bytes = await collect(first.source.read({ start, end: endOf(last) }));
  for (const file of run) {
    const at = file.entry.offset - start;
    const end = Math.min(endOf(file) - start, bytes.length);
    if (at + LENGTH.local > end || bytes.readUInt32LE(at) !== SIGNATURE.local) continue;
    const dataAt = at + LENGTH.local + bytes.readUInt16LE(at + 26) + bytes.readUInt16LE(at + 28);
    if (dataAt + file.entry.packedSize <= end)
      packed.set(file, bytes.subarray(dataAt, dataAt + file.entry.packedSize));
  }
  return bytes;
}

/** It has copied the members' data by the time it returns. */
async function inflateTogether(
  members: readonly (readonly [StoredFile, Buffer])[],
): Promise<Buffer | undefined> {
  if (members.length === 0) return undefined;
  const frameBytes = GZIP_HEADER.length + GZIP_TRAILER_BYTES;
  const stream = Buffer.allocUnsafe(members.reduce((total, [, data]) => total + frameBytes + data.length, 0));
  let [at, size] = [0, 0];
  for (const [{ entry }, data] of members) {
    stream.set(GZIP_HEADER, at);
    stream.set(data, at + GZIP_HEADER.length);
    at = stream.writeUInt32LE(
      entry.size,
      stream.writeUInt32LE(entry.crc, at + GZIP_HEADER.length + data.length),
    );
    size += entry.size;
  }
  return promisify(gunzip)(stream, { maxOutputLength: size + 1, chunkSize: size + 64 }).finally(() =>
    freeNow(stream),
  );
}
