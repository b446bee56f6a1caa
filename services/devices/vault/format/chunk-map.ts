import type { ByteReader, ByteWriter } from './bytes.ts';
import { damage } from './damage.ts';
import { CHUNK_BYTES } from './layout.ts';
import { type Pointer, readPointer, writePointer } from './page.ts';

/** Chunks of one stored length that lie back to back. */
export interface Run {
  readonly offset: number;
  readonly length: number;
  readonly compressed: boolean;
  readonly count: number;
}

/** A page that maps the next `count` chunks. */
export interface MapBranch {
  readonly count: number;
  readonly pointer: Pointer;
}

/** Where a file's chunks lie, in order. */
export type ChunkMap = readonly Run[] | readonly MapBranch[];

export const MAX_STORED_BYTES = CHUNK_BYTES + 64;

export function writeChunkMap(writer: ByteWriter, map: ChunkMap): ByteWriter {
  writer.uint(map.some((item) => 'pointer' in item) ? 1 : 0).uint(map.length);
  for (const item of map) {
    writer.uint(item.count);
    if ('pointer' in item) writePointer(writer, item.pointer);
    else writer.uint(item.offset).uint(2 * item.length + Number(item.compressed));
  }
  return writer;
}

export function readChunkMap(reader: ByteReader): ChunkMap {
  if (reader.uint() !== 0) return reader.list(() => ({ count: reader.uint(), pointer: readPointer(reader) }));
  return reader.list(() => {
    const [count, offset, stored] = [reader.uint(), reader.uint(), reader.uint()];
    const length = Math.floor(stored / 2);
    if (length === 0 || length > MAX_STORED_BYTES) throw damage('a chunk has an impossible length');
    return { count, offset, length, compressed: stored % 2 === 1 };
  });
}

/** Binds a chunk to its position, to being the last, and to being compressed. */
export function chunkNonce(length: number, index: number, isLast: boolean, compressed: boolean): Buffer {
  const nonce = Buffer.alloc(length);
  nonce.writeUIntBE(index, length - 7, 6);
  nonce.writeUInt8(Number(isLast) + 2 * Number(compressed), length - 1);
  return nonce;
}
