import { collect, contentOf } from '../devices/content.ts';
import { copyMany, type Parcel } from './copy-many.ts';
import { copyOne } from './copy-one.ts';
import { ensureFolder, folderFor } from './folders.ts';
import { bytesOf, type Copied, type Item, isHardLinked, type TargetFolder, versionOf } from './item.ts';
import type { Settlement } from './settle.ts';
import type { Transfer } from './transfer.ts';

const SMALL_BYTES = 256 * 1024;
const BATCH_FILES = 256;
const BATCH_BYTES = 4 * 1024 * 1024;
const WORTH_A_BATCH = 16;

/** Copies items as they come. Small files travel in batches, one under way while the next is gathered. */
export async function copyItems(
  transfer: Transfer,
  items: AsyncIterable<Item> | Iterable<Item>,
  settlement: Settlement,
) {
  const { control, ledger, firstCopies } = transfer;
  let gathered: Parcel[] = [];
  let gatheredBytes = 0;
  let underWay: { parcels: Parcel[]; results: Promise<(Copied | undefined)[]> } | undefined;

  function arrive(item: Item, folder: TargetFolder | undefined, copied?: Copied): void {
    control.progress.files++;
    if (!copied) control.progress.totalBytes = Math.max(0, control.progress.totalBytes - bytesOf(item));
    if (!copied || !folder) return;
    ledger.record(folder, copied.path);
    // An archive tells of a file's further names only when it comes to them.
    const mayComeAgain = isHardLinked(item.stat) || (item.source.device.scan && item.stat.kind === 'file');
    if (item.supersedes) firstCopies.delete(versionOf(item.supersedes));
    if (mayComeAgain) firstCopies.set(versionOf(item), copied);
    settlement.add(copied);
  }

  async function copyEach(parcels: readonly Parcel[]): Promise<void> {
    for (const { item, folder, data } of parcels) {
      if (data) item.content = contentOf(data);
      arrive(item, folder, await copyOne(transfer, item, folder));
    }
  }

  /** Waits for the batch that is under way, and gives what is left of it. */
  async function receive(): Promise<Parcel[]> {
    const batch = underWay;
    underWay = undefined;
    const results = await batch?.results;
    return (batch?.parcels ?? []).filter(({ item, folder }, index) => {
      const copied = results?.[index];
      if (!copied) return true;
      control.progress.bytes += bytesOf(item);
      arrive(item, folder, copied);
      return false;
    });
  }

  async function send(): Promise<void> {
    const parcels = gathered;
    gathered = [];
    gatheredBytes = 0;
    await copyEach(await receive());
    await settlement.settleIfDue();
    await control.checkpoint();
    if (parcels.length < WORTH_A_BATCH) await copyEach(parcels);
    else underWay = { parcels, results: copyMany(transfer, parcels).catch(() => []) };
  }

  async function drain(): Promise<void> {
    await send();
    await copyEach(await receive());
  }

  try {
    for await (const item of items) {
      if (item.stat.kind === 'folder') {
        if (!item.onlyHolds) await ensureFolder(transfer, item);
        continue;
      }
      const folder = await folderFor(transfer, item);
      if (!folder) {
        arrive(item, folder);
      } else if (isParcel(transfer, item)) {
        if (gathered[0] && gathered[0].item.source.device !== item.source.device) await send();
        const data = item.content && (await collect(item.content).catch(() => undefined));
        item.content = undefined;
        gathered.push({ item, folder, data });
        gatheredBytes += item.stat.size;
        if (gathered.length >= BATCH_FILES || gatheredBytes >= BATCH_BYTES) await send();
      } else {
        await drain();
        await copyEach([{ item, folder }]);
      }
    }
    await drain();
  } finally {
    await receive();
  }
}

function isParcel({ device, guards }: Transfer, item: Item): boolean {
  const { stat, source } = item;
  if (stat.kind !== 'file' || stat.size > SMALL_BYTES || item.supersedes || guards.refusalOf(item))
    return false;
  const hasHoles = source.device.hostPath !== undefined && (stat.allocated ?? Infinity) < stat.size;
  return device.hostPath === undefined || !(hasHoles || isHardLinked(stat));
}
