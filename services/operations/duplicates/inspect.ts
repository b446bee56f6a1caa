import { setImmediate } from 'node:timers/promises';
import { causeOf } from '../../base/errors/describe.ts';
import { isCancellation } from '../../base/errors/failure.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import { collect } from '../../base/files/content.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Device, Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import { createWorkerPool } from '../../system/workers/worker-pool.ts';
import { addToSample, type Digest, fingerprintOf, type Outcome, sampleRanges } from './fingerprint.ts';
import type { FingerprintRequest } from './fingerprint.worker.ts';

export interface SizedFile extends Place {
  readonly size: number;
}

/** Answers come in the order of the files. One that cannot be read is reported, and has none. */
export interface Inspector {
  /** Reads, in one pass each, from devices on which going file by file would take many. */
  readAhead(files: Iterable<SizedFile>): Promise<void>;
  samples(files: readonly SizedFile[]): Promise<(number | undefined)[]>;
  digests(files: readonly SizedFile[]): Promise<(Digest | undefined)[]>;
  close(): void;
}

const FILES_PER_REQUEST = 256;
const BYTES_PER_REQUEST = 16 * 1024 * 1024;

export function createInspector(control: JobControl): Inspector {
  const { signal, progress } = control;
  const pool = createWorkerPool<FingerprintRequest, Outcome<number | Digest>[]>('fingerprint');
  const known = new Map<string, Digest & { readonly sample: number }>();
  const countBytes = (count: number) => {
    progress.bytes += count;
  };
  signal.addEventListener('abort', pool.close);

  async function readAhead(device: Device, sizes: ReadonlyMap<string, number>): Promise<void> {
    for await (const { path, stat, content } of device.scan?.('/', signal) ?? []) {
      if (sizes.get(path) !== stat.size || stat.kind !== 'file') continue;
      await control.checkpoint();
      const print = await fingerprintOf(content, stat.size, countBytes);
      const identity = device.handle + (stat.identity ?? path);
      if (print) known.set(locationOf({ device, path }), { ...print, identity });
    }
  }

  async function throughDevice(depth: FingerprintRequest['depth'], file: SizedFile) {
    const { device, path, size } = file;
    const ahead = known.get(locationOf(file));
    if (ahead) return depth === 'sample' ? ahead.sample : ahead;
    await setImmediate();
    if (depth === 'digest') {
      const print = await fingerprintOf(device.read(path, { signal }), size, countBytes);
      return print && { ...print, identity: device.handle + ((await device.stat(path)).identity ?? path) };
    }
    let sample = 0;
    for (const [start, end] of sampleRanges(size)) {
      sample = addToSample(sample, await collect(device.read(path, { start, end, signal })));
    }
    return sample;
  }

  async function inspectBatch(depth: FingerprintRequest['depth'], batch: readonly SizedFile[]) {
    const paths = batch.flatMap(({ device, path }) => device.hostPath?.(path) ?? []);
    const sizes = batch.filter(({ device }) => device.hostPath).map(({ size }) => size);
    const fromHost = (paths.length > 0 ? await pool.ask({ depth, paths, sizes }) : []).values();
    if (depth === 'digest') for (const size of sizes) countBytes(size);
    const answers: (number | Digest | undefined)[] = [];
    for (const file of batch) {
      const outcome = file.device.hostPath
        ? fromHost.next().value
        : await throughDevice(depth, file).catch(asOutcome);
      const failed = typeof outcome === 'object' && 'problem' in outcome;
      if (failed) control.fail(locationOf(file), new Error(outcome.problem));
      answers.push(failed ? undefined : outcome);
    }
    return answers;
  }

  async function inspect(depth: FingerprintRequest['depth'], files: readonly SizedFile[]) {
    const batches = inBatches(files, depth === 'digest' ? BYTES_PER_REQUEST : Infinity);
    const answers: (number | Digest | undefined)[][] = [];
    const ahead = batches.entries();
    // Twice as many lanes as workers, so that a worker's next request is waiting when it finishes.
    const lanes = Array.from({ length: 2 * pool.size }, async () => {
      for (const [at, batch] of ahead) {
        await control.checkpoint();
        answers[at] = await inspectBatch(depth, batch);
      }
    });
    await Promise.all(lanes);
    return answers.flat();
  }

  return {
    close() {
      signal.removeEventListener('abort', pool.close);
      pool.close();
    },
    samples: async (files) =>
      (await inspect('sample', files)).map((answer) => (typeof answer === 'number' ? answer : undefined)),
    digests: async (files) =>
      (await inspect('digest', files)).map((answer) => (typeof answer === 'object' ? answer : undefined)),
    async readAhead(files) {
      const wanted = new Map<Device, Map<string, number>>();
      for (const { device, path, size } of files) {
        if (device.scan) wanted.set(device, (wanted.get(device) ?? new Map()).set(path, size));
      }
      for (const [device, sizes] of wanted) await readAhead(device, sizes);
    },
  };
}

function asOutcome(error: unknown): Outcome<never> {
  if (isCancellation(error)) throw error;
  return isMissing(error) ? undefined : { problem: causeOf(error) };
}

function inBatches(files: readonly SizedFile[], mostBytes: number): SizedFile[][] {
  const batches: SizedFile[][] = [];
  let bytes = 0;
  for (const file of files) {
    const last = batches.at(-1);
    bytes += file.size;
    if (last && last.length < FILES_PER_REQUEST && bytes <= mostBytes) last.push(file);
    else {
      batches.push([file]);
      bytes = file.size;
    }
  }
  return batches;
}
