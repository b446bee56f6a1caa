import { createWorkerPool } from '../../../system/workers/worker-pool.ts';
import { type Bundle, bundle, unbundle } from './bundle.ts';
import { type Compression, compressEach } from './compression.ts';

type Chunks = readonly (Uint8Array | undefined)[];

/** Compresses many files of one chunk each, in one trip to a worker. */
export interface Compressor {
  /** Spares the first files the wait for the worker. */
  start(): Promise<void>;
  compress(chunks: Chunks, compressions: readonly Compression[]): Promise<Chunks>;
  close(): void;
}

const WORTH_A_WORKER_BYTES = 128 * 1024;

export function createCompressor(): Compressor {
  // One worker keeps up with the thread that seals, so more would only cost memory.
  const pool = createWorkerPool<[Bundle, readonly Compression[]], Bundle>('compress', { size: 1 });
  return {
    close: pool.close,
    async start() {
      await pool.ask([bundle([]), []]).catch(() => {});
    },
    async compress(chunks, compressions) {
      const wanted = chunks.map((chunk, at) => (compressions[at] === 'never' ? undefined : chunk));
      const bytes = wanted.reduce((sum, chunk) => sum + (chunk?.length ?? 0), 0);
      const compressHere = () => compressEach(wanted, compressions);
      if (bytes < WORTH_A_WORKER_BYTES) return compressHere();
      const sent = bundle(wanted);
      return pool.ask([sent, compressions], [sent.bytes.buffer]).then(unbundle, compressHere);
    },
  };
}
