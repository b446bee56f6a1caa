import type { Worker } from 'node:worker_threads';
import { startWorker } from '../../../system/workers/worker.ts';
import { type Bundle, bundle, unbundle } from './bundle.ts';
import { type Compression, compressEach } from './compression.ts';

type Chunks = readonly (Uint8Array | undefined)[];

/** Compresses many files of one chunk each, in one trip to a worker. */
export interface Compressor {
  compress(chunks: Chunks, compressions: readonly Compression[]): Promise<Chunks>;
  close(): void;
}

const WORTH_A_WORKER_BYTES = 128 * 1024;
const LIMITS = { maxYoungGenerationSizeMb: 4 };

/** One worker keeps up with the thread that seals, so a pool would only cost memory. */
export function createCompressor(): Compressor {
  const waiting: ((answer: Bundle | undefined) => void)[] = [];
  let worker: Worker | undefined;
  let hasEnded = false;

  function hire(): Worker {
    return startWorker('compress', { resourceLimits: LIMITS })
      .on('message', (answer: Bundle) => {
        waiting.shift()?.(answer);
        if (waiting.length === 0) worker?.unref();
      })
      .on('error', close);
  }

  function close(): void {
    hasEnded = true;
    void worker?.terminate();
    for (const resolve of waiting.splice(0)) resolve(undefined);
  }

  function ask(chunks: Chunks, compressions: readonly Compression[]): Promise<Bundle | undefined> {
    worker ??= hire();
    worker.ref();
    const sent = bundle(chunks);
    worker.postMessage([sent, compressions], [sent.bytes.buffer]);
    return new Promise((resolve) => waiting.push(resolve));
  }

  return {
    close,
    async compress(chunks, compressions) {
      const wanted = chunks.map((chunk, at) => (compressions[at] === 'never' ? undefined : chunk));
      const bytes = wanted.reduce((sum, chunk) => sum + (chunk?.length ?? 0), 0);
      const answer = hasEnded || bytes < WORTH_A_WORKER_BYTES ? undefined : await ask(wanted, compressions);
      return answer ? unbundle(answer) : compressEach(wanted, compressions);
    },
  };
}
