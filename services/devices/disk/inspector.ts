import { Failure } from '../../base/errors/failure.ts';
import type { Digest } from '../../base/files/fingerprint.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import type { Place } from '../device.ts';
import type { Inspector, InspectorOptions, SizedFile } from '../inspector.ts';
import type { FingerprintRequest } from './fingerprint.worker.ts';
import { createScanner } from './scanner.ts';

const pathsOf = (files: readonly Place[]) => files.map(({ path }) => path);

export function createDiskInspector({ onBytes }: InspectorOptions): Inspector {
  const scanner = createScanner();
  const pool = createWorkerPool<FingerprintRequest, unknown[]>('fingerprint');

  async function fingerprints<T>(depth: FingerprintRequest['depth'], files: readonly SizedFile[]) {
    const sizes = files.map(({ size }) => size);
    const answers = await pool.ask({ depth, paths: pathsOf(files), sizes });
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
      pool.close();
    },
  };
}
