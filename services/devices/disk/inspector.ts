import { Failure } from '../../base/errors/failure.ts';
import type { Digest } from '../../base/files/fingerprint.ts';
import type { WorkerPool } from '../../system/workers/worker-pool.ts';
import type { Place } from '../device.ts';
import type { Inspector, InspectorOptions, SizedFile } from '../inspector.ts';
import type { FingerprintRequest } from './fingerprint.worker.ts';
import { openScanner } from './scanner.ts';

const pathsOf = (files: readonly Place[]) => files.map(({ path }) => path);

export async function createDiskInspector({ onBytes }: InspectorOptions): Promise<Inspector> {
  const scanner = await openScanner();
  let pool: Promise<WorkerPool<FingerprintRequest, unknown[]>> | undefined;

  async function fingerprints<T>(depth: FingerprintRequest['depth'], files: readonly SizedFile[]) {
    const sizes = files.map(({ size }) => size);
    // Loading the code of workers would slow the start of a search, which needs none.
    pool ??= import('../../system/workers/worker-pool.ts').then(({ createWorkerPool }) =>
      createWorkerPool('fingerprint'),
    );
    const answers = await (await pool).ask({ depth, paths: pathsOf(files), sizes });
    if (depth === 'digest') for (const size of sizes) onBytes?.(size);
    return answers.map((answer) =>
      typeof answer === 'string' ? new Failure(answer) : (answer as T | undefined),
    );
  }

  return {
    stats: (files) => scanner.stats(pathsOf(files)),
    search: (files, sought) => scanner.search(pathsOf(files), sought),
    samples: (files) => fingerprints<number>('sample', files),
    digests: (files) => fingerprints<Digest>('digest', files),
    close() {
      scanner.close();
      void pool?.then(({ close }) => close());
    },
  };
}
