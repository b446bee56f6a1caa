import type { Worker } from 'node:worker_threads';
import { cancellation } from '../../base/errors/failure.ts';
import type { Content } from '../../base/files/content.ts';
import { startWorker } from '../../system/workers/worker.ts';

/** `wrap` is Deflate that does not try to compress. */
export type DeflateFormat = 'deflate' | 'wrap' | 'gzip';

export interface DeflateRequest {
  readonly format: DeflateFormat;
  readonly bytes: Uint8Array;
  readonly isLast: boolean;
}

/** fflate in a worker, for one stream at a time. */
export interface Deflater {
  whole(bytes: Uint8Array): Promise<Buffer>;
  stream(content: Content, format: DeflateFormat): Content;
  close(): Promise<void>;
}

// A small young generation is collected often, and takes fflate's spent buffers with it.
const LIMITS = { maxYoungGenerationSizeMb: 4 };

export function createDeflater(): Deflater {
  const waiting: { resolve(bytes: Buffer): void; reject(error: unknown): void }[] = [];
  let worker: Worker | undefined;
  let failure: unknown;

  function fail(error: unknown): void {
    failure ??= error;
    for (const { reject } of waiting.splice(0)) reject(failure);
  }

  function send(format: DeflateFormat, chunk: Uint8Array, isLast: boolean): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      if (failure) throw failure;
      worker ??= startWorker('deflate', { resourceLimits: LIMITS })
        .on('message', (packed: ArrayBuffer) => waiting.shift()?.resolve(Buffer.from(packed)))
        .on('error', fail);
      const bytes = new Uint8Array(chunk);
      waiting.push({ resolve, reject });
      worker.postMessage({ format, bytes, isLast } satisfies DeflateRequest, [bytes.buffer]);
    });
  }

  return {
    whole: (bytes) => send('deflate', bytes, true),

    // One chunk ahead, so that the worker need not wait for reading and writing.
    async *stream(content, format) {
      let ahead: Promise<Buffer> | undefined;
      for await (const chunk of content) {
        const previous = ahead;
        ahead = send(format, chunk, false);
        ahead.catch(() => {});
        if (previous) yield await previous;
      }
      if (ahead) yield await ahead;
      yield await send(format, new Uint8Array(), true);
    },

    async close() {
      fail(cancellation());
      await worker?.terminate();
    },
  };
}
