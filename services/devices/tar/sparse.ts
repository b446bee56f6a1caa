// GNU tar's four ways to store a file with holes: in its own header, and in pax versions 0.0, 0.1 and 1.0.

import type { ByteReader } from '../../base/files/byte-reader.ts';
import type { Content } from '../../base/files/content.ts';
import { BLOCK_BYTES, numberAt, type PaxRecords } from './header.ts';

/** A run of data. The runs are stored one after the other; the rest of the file is zeros. */
export interface Extent {
  readonly offset: number;
  readonly length: number;
}

const MAX_MAP_NUMBERS = 2_000_000;
const NUMBER_BYTES = 12;
const HOLE_CHUNK_BYTES = 1024 * 1024;
const IN_HEADER = { start: 386, continuedAt: 482 };
const IN_CONTINUATION = { start: 0, continuedAt: 504 };
export const GNU_REAL_SIZE = [483, 495] as const;

/** Offsets and lengths in turn. Reads the blocks that continue the header. */
export async function readGnuMap(header: Buffer, reader: ByteReader): Promise<number[]> {
  const numbers: number[] = [];
  for (let block = header, layout = IN_HEADER; numbers.length <= MAX_MAP_NUMBERS; layout = IN_CONTINUATION) {
    for (let at = layout.start; at < layout.continuedAt && block[at + NUMBER_BYTES]; at += 2 * NUMBER_BYTES) {
      for (const start of [at, at + NUMBER_BYTES])
        numbers.push(numberAt(block, [start, start + NUMBER_BYTES]));
    }
    if (!block[layout.continuedAt]) return numbers;
    block = await reader.take(BLOCK_BYTES);
  }
  return [Number.NaN];
}

/** Version 1.0 keeps the map at the start of the content, which this then reads. */
export async function readPaxMap(records: PaxRecords, reader: ByteReader): Promise<number[]> {
  const valuesOf = (key: RegExp) =>
    records.filter(([name]) => key.test(name)).map(([, value]) => value.toString());
  if (valuesOf(/^GNU\.sparse\.major$/)[0] !== '1') {
    return valuesOf(/^GNU\.sparse\.(map|offset|numbytes)$/).flatMap((value) =>
      value.split(',').filter(Boolean).map(Number),
    );
  }
  const numbers: number[] = [];
  for (let partial = ''; numbers.length <= MAX_MAP_NUMBERS; ) {
    const lines = (partial + (await reader.take(BLOCK_BYTES)).toString('latin1')).split('\n');
    partial = lines.pop() ?? '';
    if (lines.length === 0) break;
    numbers.push(...lines.map(Number));
    const count = 2 * (numbers[0] ?? 0);
    if (!(numbers.length <= count)) return numbers.slice(1, 1 + count);
  }
  return [Number.NaN];
}

/** Undefined unless the runs are in order, inside the file, and as long as what is stored. */
export function extentsOf(numbers: readonly number[], size: number, stored: number): Extent[] | undefined {
  const extents: Extent[] = [];
  let [reached, total] = [0, 0];
  for (let at = 0; at < numbers.length; at += 2) {
    const [offset = Number.NaN, length = Number.NaN] = [numbers[at], numbers[at + 1]];
    if (!Number.isInteger(offset) || !Number.isInteger(length) || offset < reached || length < 0)
      return undefined;
    extents.push({ offset, length });
    reached = offset + length;
    total += length;
  }
  return reached <= size && total === stored ? extents : undefined;
}

/** The bytes from `start` to `end` of the file. `readStored` is called with rising offsets. */
export async function* fillHoles(
  extents: readonly Extent[],
  { start, end, signal }: { start: number; end: number; signal?: AbortSignal },
  readStored: (start: number, end: number) => Content,
): Content {
  let position = start;
  let storedAt = 0;
  for (const { offset, length } of [...extents, { offset: end, length: 0 }]) {
    for (const holeEnd = Math.min(offset, end); position < holeEnd; ) {
      // Nothing else here waits for I/O, and a hole may be terabytes long.
      await new Promise(setImmediate);
      signal?.throwIfAborted();
      const zeros = Buffer.alloc(Math.min(holeEnd - position, HOLE_CHUNK_BYTES));
      position += zeros.length;
      yield zeros;
    }
    const dataEnd = Math.min(offset + length, end);
    if (position < dataEnd) {
      yield* readStored(storedAt + position - offset, storedAt + dataEnd - offset);
      position = dataEnd;
    }
    storedAt += length;
  }
}
