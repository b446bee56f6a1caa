// Numbers are unsigned LEB128: seven bits a byte, lowest first, the top bit set on all but the last.
import { damage } from './damage.ts';

const MAX_UINT_BYTES = 8;

export function uintLength(value: number): number {
  let length = 1;
  for (let limit = 128; value >= limit; limit *= 128) length++;
  return length;
}

export class ByteWriter {
  private buffer = Buffer.allocUnsafe(128);
  length = 0;

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + count));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  uint(value: number): this {
    if (!Number.isSafeInteger(value) || value < 0) throw new RangeError(`A vault cannot store ${value}.`);
    this.reserve(MAX_UINT_BYTES);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.buffer[this.length++] = (rest % 128) + 128;
    this.buffer[this.length++] = rest;
    return this;
  }

  bytes(bytes: Uint8Array): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  latin1(text: string): this {
    this.reserve(text.length);
    this.length += this.buffer.write(text, this.length, 'latin1');
    return this;
  }

  toLatin1(): string {
    return this.buffer.toString('latin1', 0, this.length);
  }

  finish(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}

export class ByteReader {
  private readonly buffer: Buffer;
  private position = 0;

  constructor(buffer: Buffer) {
    this.buffer = buffer;
  }

  private advance(count: number): number {
    if (this.position + count > this.buffer.length) throw damage('a record is cut short');
    this.position += count;
    return this.position - count;
  }

  uint(): number {
    let value = 0;
    for (let count = 0, scale = 1; count < MAX_UINT_BYTES; count++, scale *= 128) {
      const byte = this.buffer[this.advance(1)] ?? 0;
      value += (byte & 127) * scale;
      if (byte < 128 && Number.isSafeInteger(value)) return value;
    }
    throw damage('a number is out of range');
  }

  bytes(count: number): Buffer {
    return this.buffer.subarray(this.advance(count), this.position);
  }

  latin1(count: number): string {
    return this.buffer.toString('latin1', this.advance(count), this.position);
  }

  /** A count, then that many items. */
  list<T>(readItem: () => T): T[] {
    const items: T[] = [];
    for (let left = this.uint(); left > 0; left--) items.push(readItem());
    return items;
  }
}
