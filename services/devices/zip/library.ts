// zip.js decrypts entries and inflates Deflate64. It offers both only for a whole archive, so it is shown a
// made-up one that holds the one entry. That way the real directory is read once, and by one reader.
import { configure, ERR_INVALID_PASSWORD, Reader, ZipReader } from '@zip.js/zip.js/lib/zip-core-native.js';
import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import { type Content, collect } from '../../base/files/content.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import { damaged } from '../archive/catalog.ts';
import type { Source } from '../archive/source.ts';
import type { ZipEntry } from './directory.ts';
import { wrongPassword } from './passwords.ts';
import { EXTRA, FLAG, METHOD, SEE_ZIP64 } from './records.ts';
import { centralHeader, type EntryHeader, endRecords, localHeader } from './write-records.ts';

interface StoredData {
  readonly source: Source;
  readonly entry: ZipEntry;
  /** The fixed part of the entry's local header. */
  readonly header: Buffer;
  readonly dataAt: number;
  readonly location: string;
}

const ZIP_CRYPTO_HEADER_BYTES = 12;
/** A salt that grows with the key, a check of the password, and the authentication code. */
const aesOverhead = (strength: number) => 4 + 4 * strength + 2 + 10;

// Small chunks, because all that one inflates to is held at once, and the work is done on this thread.
configure({ useWebWorkers: false, useCompressionStream: false, chunkSize: 16 * 1024, maxWorkers: 1024 });

/** What comes before and after the entry's bytes. Any method but Deflate64 is passed off as none. */
function recordsAround({ entry, header }: StoredData, isEncrypted: boolean): [Buffer, Buffer] {
  const { aes, packedSize } = entry;
  const method = entry.method === METHOD.deflate64 ? METHOD.deflate64 : METHOD.store;
  const overhead = aes ? aesOverhead(aes.strength) : isEncrypted ? ZIP_CRYPTO_HEADER_BYTES : 0;
  const size =
    method === METHOD.store
      ? Math.max(0, packedSize - overhead)
      : Math.min(entry.size, Number.MAX_SAFE_INTEGER);
  // ZipCrypto checks a password by the top byte of the CRC, or of the time where the CRC follows the data.
  const checkByte = entry.flags & FLAG.descriptor ? header.readUInt8(11) : entry.crc >>> 24;
  const sums = { crc: aes ? 0 : checkByte * 2 ** 24, size, packedSize };
  const made: EntryHeader = {
    name: Buffer.from('entry'),
    stat: { kind: 'file', size, mode: 0, mtimeMs: 0 },
    method: aes ? METHOD.aes : method,
    isStreamed: false,
    isWide: Math.max(size, packedSize) >= SEE_ZIP64,
    isEncrypted,
    extra: aes && [EXTRA.aes, Buffer.of(2, 0, 0x41, 0x45, aes.strength, method, 0)],
  };
  const [before, central] = [localHeader(made, sums), centralHeader(made, sums, 0)];
  const start = before.length + packedSize;
  return [before, Buffer.concat([central, endRecords(1, start, start + central.length)])];
}

class OneEntryZip extends Reader<StoredData> {
  readonly data: StoredData;
  readonly records: [Buffer, Buffer];

  constructor(data: StoredData, isEncrypted: boolean) {
    super(data);
    this.data = data;
    this.records = recordsAround(data, isEncrypted);
    this.size = this.records[0].length + data.entry.packedSize + this.records[1].length;
  }

  override async readUint8Array(start: number, length: number): Promise<Uint8Array<ArrayBuffer>> {
    const [before, after] = this.records;
    const { source, dataAt, entry } = this.data;
    const within = (offset: number, size: number) =>
      [start, start + length].map((at) => Math.min(size, Math.max(0, at - offset))) as [number, number];
    const [from, to] = within(before.length, entry.packedSize);
    const stored = await collect(source.read({ start: dataAt + from, end: dataAt + to }));
    const end = after.subarray(...within(before.length + entry.packedSize, after.length));
    return new Uint8Array(Buffer.concat([before.subarray(...within(0, before.length)), stored, end]));
  }
}

/** The entry's bytes, decrypted, and inflated if they are Deflate64. A wrong password mostly fails before the first. */
export async function* readThroughLibrary(data: StoredData, rawPassword?: Uint8Array): Content {
  if (!rawPassword && data.entry.packedSize === 0) return;
  let fail = (_error: unknown) => {};
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
    start(controller) {
      fail = (error) => controller.error(error);
    },
  });
  const pace = createPacer();
  try {
    const [entry] = await new ZipReader(new OneEntryZip(data, rawPassword !== undefined)).getEntries();
    if (!entry || entry.directory) throw new Error('No entry');
    const written = entry.getData(writable, { rawPassword });
    written.catch(fail);
    for await (const chunk of readable) {
      yield chunk;
      await pace();
    }
    await written;
  } catch (error) {
    if (error instanceof Error && error.message === ERR_INVALID_PASSWORD) throw wrongPassword(data.location);
    if (codeOf(error)?.match(/^(E[A-Z]+|REFUSED|DAMAGED)$/) || isCancellation(error)) throw error;
    throw damaged(data.location, `This entry cannot be ${rawPassword ? 'decrypted' : 'decompressed'}`);
  }
}
