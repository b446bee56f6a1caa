import { createGunzip } from 'node:zlib';
import type { Content } from '../devices/device.ts';

// Deflate grows at most a thousandfold, so this bounds what is held at a time.
const SLICE_BYTES = 16 * 1024;

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b && head[2] === 8;
}

/** Unlike a piped stream, which drops what it has buffered, this yields all that precedes the damage. */
export async function* gunzip(content: Content, onDamage: (message: string) => void): Content {
  const inflater = createGunzip({ chunkSize: 256 * 1024 });
  const output: Buffer[] = [];
  let isOver = false;
  let wake = () => {};
  const finish = () => {
    isOver = true;
    wake();
  };
  const step = (start: () => void) =>
    new Promise<void>((resolve) => {
      wake = resolve;
      start();
    });

  inflater.on('data', (chunk) => output.push(chunk)).on('end', finish);
  inflater.on('error', (error) => {
    onDamage(`The gzip data is cut off or damaged here (${error.message}).`);
    finish();
  });
  try {
    for await (const chunk of content) {
      for (let at = 0; at < chunk.length && !isOver; at += SLICE_BYTES) {
        await step(() => inflater.write(chunk.subarray(at, at + SLICE_BYTES), () => wake()));
        yield* output.splice(0);
      }
      if (isOver) break;
    }
    if (!isOver) await step(() => inflater.end());
    yield* output;
  } finally {
    inflater.destroy();
  }
}
