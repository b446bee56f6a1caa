import type { Content } from '../../base/files/content.ts';

const CHUNK_BYTES = 64 * 1024;

/** For parsing on the UI thread: keys and frames get through, and text made from a chunk is cheap garbage. */
export async function* inSmallChunks(content: Content): Content {
  for await (const chunk of content) {
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      if (at > 0) await new Promise(setImmediate);
      yield chunk.subarray(at, at + CHUNK_BYTES);
    }
  }
}
