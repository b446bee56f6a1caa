// A digest of a file's content that comes out the same whether its holes are read or skipped.
import { createHash } from 'node:crypto';
import type { Content, ReadOptions } from '../../base/files/content.ts';
import type { Stat } from '../../base/files/entry.ts';
import { isAllZeros } from '../../base/files/holes.ts';
import type { Place } from '../../devices/device.ts';
import { hasHoles } from './entries.ts';

const BLOCK_BYTES = 64 * 1024;

/** SHA-256 of each block that is not all zeros, after its position, and lastly of the length. */
function createDigest() {
  const hash = createHash('sha256');
  let position = 0;
  let block: Uint8Array[] = [];
  let blockStart = 0;

  function endBlock(): void {
    if (block.some((piece) => !isAllZeros(piece))) {
      hash.update(`${blockStart}:`);
      for (const piece of block) hash.update(piece);
    }
    block = [];
    blockStart = position;
  }

  return {
    update(chunk: Uint8Array): void {
      for (let at = 0; at < chunk.length; ) {
        const piece = chunk.subarray(at, at + BLOCK_BYTES - (position - blockStart));
        block.push(piece);
        at += piece.length;
        position += piece.length;
        if (position - blockStart === BLOCK_BYTES) endBlock();
      }
    },
    /** Over whole blocks of zeros, or to the end of the file. */
    skipTo(next: number): void {
      if (next <= position) return;
      position = next;
      endBlock();
    },
    end(): string {
      endBlock();
      return hash.update(`=${position}`).digest('base64');
    },
  };
}

/** `digest` may be asked for once `content` has been read to its end. */
export function digesting(source: Content): { content: Content; digest(): string } {
  const digest = createDigest();
  async function* content(): Content {
    for await (const chunk of source) {
      digest.update(chunk);
      yield chunk;
    }
  }
  return { content: content(), digest: digest.end };
}

export async function digestOf(content: Content): Promise<string> {
  const digest = createDigest();
  for await (const chunk of content) digest.update(chunk);
  return digest.end();
}

export function digestOfBytes(data: Uint8Array): string {
  const digest = createDigest();
  digest.update(data);
  return digest.end();
}

/** Skips the holes of a file whose source, described by `stat`, has some. */
export async function digestOfFile(
  { device, path }: Place,
  stat: Stat,
  options: ReadOptions,
): Promise<string> {
  if (!device.dataRanges || !hasHoles(stat) || stat.size <= BLOCK_BYTES)
    return digestOf(device.read(path, options));
  const digest = createDigest();
  let done = 0;
  for await (const [from, to] of device.dataRanges(path)) {
    const start = Math.max(done, from - (from % BLOCK_BYTES));
    done = Math.ceil(to / BLOCK_BYTES) * BLOCK_BYTES;
    if (start === done) continue;
    digest.skipTo(start);
    for await (const chunk of device.read(path, { ...options, start, end: done })) digest.update(chunk);
  }
  digest.skipTo((await device.stat(path)).size);
  return digest.end();
}
