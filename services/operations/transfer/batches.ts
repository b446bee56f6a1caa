import type { Copy, PendingFile } from './entries.ts';
import type { Run } from './run.ts';
import { copySmallFiles } from './small-files.ts';
import { slotOf, type Target } from './target.ts';

export interface Batches {
  addSmall(file: PendingFile): Promise<void>;
  /** For what cannot go in a batch. With `atOnce`, it has been dealt with when this resolves. */
  addSingle(file: PendingFile, atOnce: boolean): Promise<void>;
  /** Resolves once every file that was added has been dealt with. */
  drain(): Promise<void>;
  /** Waits for what is under way and starts nothing more, for a transfer that is ending early. */
  abandon(): Promise<void>;
}

interface Receiver {
  arrived(file: PendingFile, copy: Copy): void;
  /** For files whose names all differ, while nothing else is being written. */
  copySingly(files: readonly PendingFile[]): Promise<void>;
}

const BATCH_FILES = 256;
const BATCH_BYTES = 2 * 1024 * 1024;
// A vault's `writeMany` makes copies of a batch. Those of a large one live long enough to escape the quick collections.
const COPIED_BATCH_BYTES = 640 * 1024;
const SINGLES_BYTES = 32 * 1024 * 1024;
const WORTH_A_BATCH = 16;
const BATCHES_UNDER_WAY = 4;

const emptyGroup = () => ({ files: [] as PendingFile[], slots: [] as string[], bytes: 0 });
type Group = ReturnType<typeof emptyGroup>;

/** Gathers small files into batches and keeps a few of those under way. The other files wait in a group of their own. */
export function createBatches(run: Run, { device, reserved }: Target, receiver: Receiver): Batches {
  const underWay: (Group & { results: Promise<(Copy | undefined)[]> })[] = [];
  let small = emptyGroup();
  let singles = emptyGroup();
  let hasSent = false;

  /** Waits for the oldest batch, and adds to `troubled` what is left of it. */
  async function receive(troubled: Group): Promise<void> {
    const { files = [], slots = [], results } = underWay.shift() ?? {};
    const copies = await results;
    for (const [index, file] of files.entries()) {
      const [copy, slot = ''] = [copies?.[index], slots[index]];
      if (copy) {
        receiver.arrived(file, copy);
        reserved.delete(slot);
      } else {
        troubled.files.push(file);
        troubled.slots.push(slot);
      }
    }
  }

  async function copySingly({ files, slots }: Group): Promise<void> {
    if (files.length > 0) await receiver.copySingly(files);
    for (const slot of slots) reserved.delete(slot);
  }

  async function receiveUntil(left: number): Promise<void> {
    const troubled = emptyGroup();
    // No batch may be writing while a name is chosen or overwritten.
    while (underWay.length > (troubled.files.length > 0 ? 0 : left)) await receive(troubled);
    await copySingly(troubled);
  }

  async function sendSmall(): Promise<void> {
    const batch = small;
    if (batch.files.length === 0) return;
    small = emptyGroup();
    // An archive keeps the order of its entries.
    await receiveUntil(device.oneShot ? 0 : BATCHES_UNDER_WAY - 1);
    await run.control.checkpoint();
    hasSent ||= batch.files.length >= WORTH_A_BATCH;
    const results = hasSent ? copySmallFiles(run, device, batch.files).catch(() => []) : Promise.resolve([]);
    underWay.push({ ...batch, results });
  }

  async function sendSingles(): Promise<void> {
    const group = singles;
    singles = emptyGroup();
    await receiveUntil(0);
    await copySingly(group);
  }

  async function drain(): Promise<void> {
    await sendSmall();
    await sendSingles();
  }

  function put(group: Group, file: PendingFile, slot: string): void {
    reserved.add(slot);
    group.files.push(file);
    group.slots.push(slot);
    group.bytes += file.entry.stat.size;
  }

  return {
    drain,
    async addSmall(file) {
      const slot = slotOf(file.folder.path, file.entry.name);
      if (reserved.has(slot)) await drain();
      if (small.files[0]?.entry.source.device !== file.entry.source.device) await sendSmall();
      put(small, file, slot);
      const count = small.files.length;
      const isCopied = device.container && device.writeMany && count >= WORTH_A_BATCH;
      if (count >= BATCH_FILES || small.bytes >= (isCopied ? COPIED_BATCH_BYTES : BATCH_BYTES))
        await sendSmall();
    },
    async addSingle(file, atOnce) {
      const slot = slotOf(file.folder.path, file.entry.name);
      if (reserved.has(slot) || device.oneShot) await drain();
      put(singles, file, slot);
      if (atOnce || device.oneShot || singles.files.length >= BATCH_FILES || singles.bytes >= SINGLES_BYTES)
        await sendSingles();
    },
    async abandon() {
      while (underWay.length > 0) await receive(emptyGroup());
    },
  };
}
