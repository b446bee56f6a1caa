import { createByteReader } from '../base/files/byte-reader.ts';
import type { Content } from '../base/files/content.ts';
import { codecOfHead, MAGIC_BYTES } from '../system/codecs/codecs.ts';
import { decompress } from '../system/codecs/streams.ts';
import type { Device } from './device.ts';

/** A file's content, decompressed if its first bytes say that it is compressed, and else as it is. */
export async function* readDecompressed(
  { device, path }: { readonly device: Pick<Device, 'read'>; readonly path: string },
  signal?: AbortSignal,
): Content {
  const reader = createByteReader(device.read(path, { signal }));
  try {
    const head = await reader.take(MAGIC_BYTES);
    async function* whole(): Content {
      if (head.length > 0) yield head;
      yield* reader.stream(Infinity);
    }
    const codec = codecOfHead(head);
    if (!codec) return yield* whole();
    const readFrom = (start?: number) =>
      start === undefined ? whole() : device.read(path, { start, signal });
    for await (const chunk of decompress(codec, readFrom, {})) {
      signal?.throwIfAborted();
      yield chunk;
    }
  } finally {
    await reader.close();
  }
}
