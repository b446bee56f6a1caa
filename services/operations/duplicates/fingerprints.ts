import { causeOf } from '../../base/errors/describe.ts';
import { isMissing } from '../../base/errors/is-missing.ts';
import { type Digest, fingerprintOf } from '../../base/files/fingerprint.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import type { Device } from '../../devices/device.ts';
import { type Answers, createInspector, type SizedFile } from '../../devices/inspector.ts';
import { locationOf } from '../../devices/place.ts';

/** Answers come in the order of the files. One that cannot be read is reported, and has none. */
export interface Fingerprinter {
  /** Reads, in one pass each, from devices on which going file by file would take many. */
  readAhead(files: Iterable<SizedFile>): Promise<void>;
  samples(files: readonly SizedFile[]): Promise<(number | undefined)[]>;
  digests(files: readonly SizedFile[]): Promise<(Digest | undefined)[]>;
  close(): void;
}

type Fingerprint = Digest & { readonly sample: number };

const FILES_PER_REQUEST = 256;
const BYTES_PER_REQUEST = 16 * 1024 * 1024;
/** Twice the most workers, so that a worker's next request is waiting when it finishes. */
const REQUESTS_AT_ONCE = 8;

export function createFingerprinter(control: JobControl): Fingerprinter {
  const { signal, progress } = control;
  const onBytes = (count: number) => {
    progress.bytes += count;
  };
  const inspector = createInspector({ signal, onBytes });
  const known = new Map<string, Fingerprint>();

  async function readAhead(device: Device, sizes: ReadonlyMap<string, number>): Promise<void> {
    for await (const { path, stat, content } of device.scan?.('/', signal) ?? []) {
      if (sizes.get(path) !== stat.size || stat.kind !== 'file') continue;
      await control.checkpoint();
      const print = await fingerprintOf(content, stat.size, onBytes);
      const identity = device.handle + (stat.identity ?? path);
      if (print) known.set(locationOf({ device, path }), { ...print, identity });
    }
  }

  async function answer<T>(
    batches: readonly SizedFile[][],
    ask: (files: readonly SizedFile[]) => Answers<T | undefined>,
    recall: (print: Fingerprint) => T,
  ) {
    const answers = await mapLimited(batches, REQUESTS_AT_ONCE, async (batch) => {
      await control.checkpoint();
      const prints = batch.map((file) => (file.device.scan ? known.get(locationOf(file)) : undefined));
      const asked = (await ask(batch.filter((_, at) => !prints[at]))).values();
      return batch.map((file, at) => {
        const outcome = prints[at] ? recall(prints[at]) : asked.next().value;
        if (!(outcome instanceof Error)) return outcome;
        if (!isMissing(outcome)) control.fail(locationOf(file), new Error(causeOf(outcome)));
        return undefined;
      });
    });
    return answers.flat() as (T | undefined)[];
  }

  return {
    close: inspector.close,
    samples: (files) => answer(inBatches(files, Infinity), inspector.samples, ({ sample }) => sample),
    digests: (files) =>
      answer<Digest>(inBatches(files, BYTES_PER_REQUEST), inspector.digests, (print) => print),
    async readAhead(files) {
      const wanted = new Map<Device, Map<string, number>>();
      for (const { device, path, size } of files) {
        if (device.scan) wanted.set(device, (wanted.get(device) ?? new Map()).set(path, size));
      }
      for (const [device, sizes] of wanted) await readAhead(device, sizes);
    },
  };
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
