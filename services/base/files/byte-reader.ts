import type { Content } from './content.ts';

/** Takes a stream apart into records. One call at a time. Past the end, results come up short. */
export interface ByteReader {
  readonly position: number;
  take(length: number): Promise<Buffer>;
  /** Some of what comes next, without moving on. */
  peek(): Promise<Buffer>;
  stream(length: number, signal?: AbortSignal): Content;
  skipTo(position: number, signal?: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

const NOTHING = Buffer.alloc(0);
const WORTH_A_SEEK_BYTES = 1024 * 1024;

/** With `reopenAt`, long skips do not read what they pass. */
export function createByteReader(content: Content, reopenAt?: (position: number) => Content): ByteReader {
  let chunks = content[Symbol.asyncIterator]();
  let held: Buffer = NOTHING;
  let position = 0;

  async function refill(signal?: AbortSignal): Promise<boolean> {
    while (held.length === 0) {
      signal?.throwIfAborted();
      const { done, value } = await chunks.next();
      if (done) return false;
      held = asBuffer(value);
    }
    return true;
  }

  function cut(atMost: number): Buffer {
    const piece = held.subarray(0, atMost);
    held = held.subarray(piece.length);
    position += piece.length;
    return piece;
  }

  return {
    get position() {
      return position;
    },

    async take(length) {
      if (held.length >= length) return cut(length);
      const end = position + length;
      const pieces: Buffer[] = [];
      while (position < end && (await refill())) pieces.push(cut(end - position));
      return Buffer.concat(pieces);
    },

    async peek() {
      await refill();
      return held;
    },

    async *stream(length, signal) {
      const end = position + length;
      while (position < end && (held.length > 0 || (await refill(signal)))) yield cut(end - position);
    },

    async skipTo(target, signal) {
      if (reopenAt && target - position - held.length > WORTH_A_SEEK_BYTES) {
        await chunks.return?.();
        // One byte early, so that a target past the end is noticed.
        position = target - 1;
        held = NOTHING;
        chunks = reopenAt(position)[Symbol.asyncIterator]();
      }
      while (position < target && (held.length > 0 || (await refill(signal)))) cut(target - position);
    },

    async close() {
      held = NOTHING;
      await chunks.return?.();
    },
  };
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
