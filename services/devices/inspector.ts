// Stats, searches and fingerprints of many files. A device may offer a quicker inspector of its own; the
// general one needs only `stat` and `read`.
import { isCancellation } from '../base/errors/failure.ts';
import { collect } from '../base/files/content.ts';
import type { Stat } from '../base/files/entry.ts';
import type { Digest } from '../base/files/fingerprint.ts';
import type { SoughtText } from '../base/files/text-search.ts';
import { CALLS_AT_ONCE, createLimiter, type Limiter, mapLimited } from '../base/jobs/limit.ts';
import { createPacer } from '../base/jobs/pace.ts';
import type { Device, Place } from './device.ts';

export interface SizedFile extends Place {
  readonly size: number;
}

/** One answer for each file, in order: a value, or the error that was met. */
export type Answers<T> = Promise<readonly (T | Error)[]>;

/** Only regular files may be given to the calls that read content. */
export interface Inspector {
  stats(files: readonly Place[]): Answers<Stat>;
  search(files: readonly Place[], sought: SoughtText): Answers<boolean>;
  /** A checksum of the two ends. Like `digests`, it may give undefined for a file of another size. */
  samples(files: readonly SizedFile[]): Answers<number | undefined>;
  digests(files: readonly SizedFile[]): Answers<Digest | undefined>;
  /** Whoever still waits may get a cancellation. */
  close(): void;
}

export interface InspectorOptions {
  readonly signal?: AbortSignal;
  /** Told of the bytes that `digests` has read. */
  onBytes?(count: number): void;
}

/** Each holds a chunk or two in memory. */
const FILES_READ_AT_ONCE = 16;

/** For files on any devices. It is closed when `signal` aborts. */
export function createInspector(options: InspectorOptions = {}): Inspector {
  const inspectors = new Map<Device, Promise<Inspector>>();

  function inspectorOf(device: Device): Promise<Inspector> {
    options.signal?.throwIfAborted();
    const inspector =
      inspectors.get(device) ??
      device.inspector?.(options) ??
      Promise.resolve(createGeneralInspector(device, options));
    inspectors.set(device, inspector);
    return inspector;
  }

  async function ask<File extends Place, T>(
    files: readonly File[],
    question: (inspector: Inspector, files: readonly File[]) => Answers<T>,
  ): Answers<T> {
    const only = files[0]?.device;
    if (only && !only.targetOf && files.every(({ device }) => device === only))
      return question(await inspectorOf(only), files);
    const targets = files.map((file) => {
      const target = file.device.targetOf?.(file.path);
      return target ? { ...file, ...target } : file;
    });
    const answers = new Map<Device, Iterator<T | Error>>();
    for (const device of new Set(targets.map((file) => file.device))) {
      const own = targets.filter((file) => file.device === device);
      answers.set(device, (await question(await inspectorOf(device), own)).values());
    }
    return targets.map(({ device }) => answers.get(device)?.next().value);
  }

  function close(): void {
    options.signal?.removeEventListener('abort', close);
    for (const inspector of inspectors.values()) void inspector.then((opened) => opened.close());
  }
  options.signal?.addEventListener('abort', close);

  return {
    stats: (files) => ask(files, (inspector, own) => inspector.stats(own)),
    search: (files, sought) => ask(files, (inspector, own) => inspector.search(own, sought)),
    samples: (files) => ask(files, (inspector, own) => inspector.samples(own)),
    digests: (files) => ask(files, (inspector, own) => inspector.digests(own)),
    close,
  };
}

export function createGeneralInspector(
  device: Device,
  { signal, onBytes }: InspectorOptions,
  filesAtOnce = FILES_READ_AT_ONCE,
): Inspector {
  const limitStats = createLimiter(CALLS_AT_ONCE);
  // A container is unpacked in this thread, where several files at once would gain nothing.
  const limitReads = createLimiter(device.container ? 1 : filesAtOnce);
  const pace = createPacer(signal);

  function answerEach<File, T>(files: readonly File[], limit: Limiter, answer: (file: File) => Promise<T>) {
    return mapLimited(files, CALLS_AT_ONCE, (file) =>
      limit(async () => {
        await pace();
        return answer(file);
      }).catch((error: Error) => (isCancellation(error) ? Promise.reject(error) : error)),
    );
  }

  return {
    stats: (files) => answerEach(files, limitStats, ({ path }) => device.stat(path)),
    async search(files, sought) {
      const { compileText, containsText } = await import('../base/files/text-search.ts');
      const search = compileText(sought.text, sought);
      return answerEach(files, limitReads, ({ path }) => containsText(device.read(path, { signal }), search));
    },
    async samples(files) {
      const { addToSample, sampleRanges } = await import('../base/files/fingerprint.ts');
      return answerEach(files, limitReads, async ({ path, size }) => {
        let sample = 0;
        for (const [start, end] of sampleRanges(size)) {
          sample = addToSample(sample, await collect(device.read(path, { start, end, signal })));
        }
        return sample;
      });
    },
    async digests(files) {
      const { fingerprintOf } = await import('../base/files/fingerprint.ts');
      return answerEach(files, limitReads, async ({ path, size }) => {
        const print = await fingerprintOf(device.read(path, { signal }), size, onBytes);
        if (!print) return undefined;
        const identity = (await device.stat(path)).identity ?? (await device.realPath?.(path)) ?? path;
        return { hash: print.hash, identity: device.handle + identity };
      });
    },
    close() {},
  };
}
