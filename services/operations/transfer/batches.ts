import { foldName, joinPath } from '../../base/files/paths.ts';
import { copyMany, type Parcel } from './copy-many.ts';
import type { Copied } from './item.ts';
import type { Transfer } from './transfer.ts';

export interface Batches {
  add(parcel: Parcel): Promise<void>;
  /** Resolves once a file can be copied alone: nothing is under way, and none waits for its name. */
  makeWayFor(parcel: Parcel): Promise<void>;
  /** Resolves once every file that was added has been dealt with. */
  drain(): Promise<void>;
  /** Waits for what is under way and starts nothing more, for a transfer that is ending early. */
  abandon(): Promise<void>;
}

interface Receiver {
  arrived(parcel: Parcel, copied: Copied): void;
  /** For a file that met trouble in its batch, or has too little company. */
  copyAlone(parcel: Parcel): Promise<void>;
}

const BATCH_FILES = 256;
const BATCH_BYTES = 2 * 1024 * 1024;
// `writeMany` makes copies of a batch. Those of a large one live long enough to escape the quick collections.
const COPIED_BATCH_BYTES = 640 * 1024;
const WORTH_A_BATCH = 16;
const BATCHES_UNDER_WAY = 4;

/** Two files whose names may count as one must not be written at the same time. */
const slotOf = ({ item, folder }: Parcel) => foldName(joinPath(folder.path, item.name));

/** Gathers small files into batches, and keeps a few of those under way. */
export function createBatches(transfer: Transfer, receiver: Receiver): Batches {
  const underWay: { parcels: Parcel[]; slots: string[]; results: Promise<(Copied | undefined)[]> }[] = [];
  const taken = new Set<string>();
  let next = { parcels: [] as Parcel[], slots: [] as string[], bytes: 0 };
  let hasSent = false;

  /** Waits for the oldest batch, and gives what is left of it. */
  async function receive(): Promise<Parcel[]> {
    const { parcels = [], slots = [], results } = underWay.shift() ?? {};
    const copies = await results;
    for (const slot of slots) taken.delete(slot);
    return parcels.filter((parcel, index) => {
      const copied = copies?.[index];
      if (copied) receiver.arrived(parcel, copied);
      return !copied;
    });
  }

  async function receiveUntil(left: number): Promise<void> {
    const troubled: Parcel[] = [];
    // Nothing else may be writing while a name is chosen or overwritten.
    while (underWay.length > (troubled.length > 0 ? 0 : left)) troubled.push(...(await receive()));
    for (const parcel of troubled) await receiver.copyAlone(parcel);
  }

  async function send(): Promise<void> {
    const { parcels, slots } = next;
    if (parcels.length === 0) return;
    next = { parcels: [], slots: [], bytes: 0 };
    // An archive keeps the order of its entries.
    await receiveUntil(transfer.device.oneShot ? 0 : BATCHES_UNDER_WAY - 1);
    await transfer.control.checkpoint();
    hasSent ||= parcels.length >= WORTH_A_BATCH;
    const results = hasSent ? copyMany(transfer, parcels).catch(() => []) : Promise.resolve([]);
    underWay.push({ parcels, slots, results });
  }

  async function drain(): Promise<void> {
    await send();
    await receiveUntil(0);
  }

  return {
    drain,
    makeWayFor: (parcel) =>
      taken.has(slotOf(parcel)) || transfer.device.oneShot ? drain() : receiveUntil(0),
    async add(parcel) {
      const slot = slotOf(parcel);
      const { source, stat } = parcel.item;
      if (taken.has(slot)) await drain();
      if (next.parcels[0]?.item.source.device !== source.device) await send();
      taken.add(slot);
      next.parcels.push(parcel);
      next.slots.push(slot);
      next.bytes += stat.size;
      const count = next.parcels.length;
      const mostBytes =
        transfer.device.writeMany && count >= WORTH_A_BATCH ? COPIED_BATCH_BYTES : BATCH_BYTES;
      if (count >= BATCH_FILES || next.bytes >= mostBytes) await send();
    },
    async abandon() {
      while (underWay.length > 0) await receive();
    },
  };
}
