import { foldName, joinPath } from '../../base/files/paths.ts';
import { readSmallFiles, writeSmallFiles } from '../../devices/copying.ts';
import type { Device } from '../../devices/device.ts';
import { attributesOf, type Copy, hasHoles, type SourceEntry, type TargetFolder } from './entries.ts';
import type { Run } from './run.ts';
import { digestOfBytes } from './verify.ts';

/** A small file whose name is probably free. */
export interface PendingFile {
  readonly entry: SourceEntry;
  readonly folder: TargetFolder;
  /** Already read, from a device that hands its files out in passing. */
  readonly data?: Uint8Array;
}

export interface Batches {
  add(file: PendingFile): Promise<void>;
  /** Resolves once a file can be copied alone: nothing is under way, and none waits for its name. */
  makeWayFor(file: PendingFile): Promise<void>;
  /** Resolves once every file that was added has been dealt with. */
  drain(): Promise<void>;
  /** Waits for what is under way and starts nothing more, for a transfer that is ending early. */
  abandon(): Promise<void>;
}

interface Receiver {
  arrived(file: PendingFile, copy: Copy): void;
  /** For a file that met trouble in its batch, or has too little company. */
  copyAlone(file: PendingFile): Promise<void>;
}

const BATCH_FILES = 256;
const BATCH_BYTES = 2 * 1024 * 1024;
// A vault's `writeMany` makes copies of a batch. Those of a large one live long enough to escape the quick collections.
const COPIED_BATCH_BYTES = 640 * 1024;
const WORTH_A_BATCH = 16;
const BATCHES_UNDER_WAY = 4;

/** Two files whose names may count as one must not be written at the same time. */
const slotOf = ({ entry, folder }: PendingFile) => foldName(joinPath(folder.path, entry.name));

/** Gathers small files into batches, and keeps a few of those under way. */
export function createBatches(run: Run, device: Device, receiver: Receiver): Batches {
  const underWay: { files: PendingFile[]; slots: string[]; results: Promise<(Copy | undefined)[]> }[] = [];
  const taken = new Set<string>();
  let next = { files: [] as PendingFile[], slots: [] as string[], bytes: 0 };
  let hasSent = false;

  /** Waits for the oldest batch, and gives what is left of it. */
  async function receive(): Promise<PendingFile[]> {
    const { files = [], slots = [], results } = underWay.shift() ?? {};
    const copies = await results;
    for (const slot of slots) taken.delete(slot);
    return files.filter((file, index) => {
      const copy = copies?.[index];
      if (copy) receiver.arrived(file, copy);
      return !copy;
    });
  }

  async function receiveUntil(left: number): Promise<void> {
    const troubled: PendingFile[] = [];
    // Nothing else may be writing while a name is chosen or overwritten.
    while (underWay.length > (troubled.length > 0 ? 0 : left)) troubled.push(...(await receive()));
    for (const file of troubled) await receiver.copyAlone(file);
  }

  async function send(): Promise<void> {
    const { files, slots } = next;
    if (files.length === 0) return;
    next = { files: [], slots: [], bytes: 0 };
    // An archive keeps the order of its entries.
    await receiveUntil(device.oneShot ? 0 : BATCHES_UNDER_WAY - 1);
    await run.control.checkpoint();
    hasSent ||= files.length >= WORTH_A_BATCH;
    const results = hasSent ? copyBatch(run, device, files).catch(() => []) : Promise.resolve([]);
    underWay.push({ files, slots, results });
  }

  async function drain(): Promise<void> {
    await send();
    await receiveUntil(0);
  }

  return {
    drain,
    makeWayFor: (file) => (taken.has(slotOf(file)) || device.oneShot ? drain() : receiveUntil(0)),
    async add(file) {
      const slot = slotOf(file);
      const { source, stat } = file.entry;
      if (taken.has(slot)) await drain();
      if (next.files[0]?.entry.source.device !== source.device) await send();
      taken.add(slot);
      next.files.push(file);
      next.slots.push(slot);
      next.bytes += stat.size;
      const count = next.files.length;
      const mostBytes =
        device.container && device.writeMany && count >= WORTH_A_BATCH ? COPIED_BATCH_BYTES : BATCH_BYTES;
      if (count >= BATCH_FILES || next.bytes >= mostBytes) await send();
    },
    async abandon() {
      while (underWay.length > 0) await receive();
    },
  };
}

/**
 * Copies many small files of one device at once, overwriting nothing and asking nothing.
 * Gives undefined for each that met any trouble, to be copied by itself.
 */
async function copyBatch(
  { request: { verify }, control: { signal } }: Run,
  device: Device,
  files: readonly PendingFile[],
): Promise<(Copy | undefined)[]> {
  const from = files[0]?.entry.source.device ?? device;
  const copies = files.map(({ entry, folder }) => ({
    entry,
    from: { path: entry.source.path, stat: entry.stat },
    path: joinPath(folder.path, entry.name),
  }));
  if (from === device && device.copyMany && !verify) {
    const copied = await device.copyMany(copies, signal);
    return copies.map((copy) => (copied.has(copy) ? copy : undefined));
  }

  const contents = files.every(({ data }) => data)
    ? files.map(({ data }) => data)
    : await readSmallFiles(
        from,
        copies.map((copy) => copy.from),
        signal,
      );
  const read = copies.map(({ entry: { stat }, path }, index) => {
    const data = contents[index];
    return data?.length === stat.size
      ? { path, data, attributes: attributesOf(stat), sparse: hasHoles(stat) }
      : undefined;
  });
  const written = await writeSmallFiles(
    device,
    read.filter((file) => file !== undefined),
    signal,
  );
  return copies.map(({ entry, path }, index) => {
    const file = read[index];
    return file && written.has(file)
      ? { entry, path, digest: verify ? digestOfBytes(file.data) : undefined }
      : undefined;
  });
}
