import { collect, contentOf } from '../../base/files/content.ts';
import { createBatches } from './batches.ts';
import type { Parcel } from './copy-many.ts';
import { copyOne } from './copy-one.ts';
import { ensureFolder, folderFor } from './folders.ts';
import { bytesOf, type Copied, hasHoles, type Item, isHardLinked, versionOf } from './item.ts';
import type { Settlement } from './settle.ts';
import type { Transfer } from './transfer.ts';

const SMALL_BYTES = 256 * 1024;

/** Copies items as they come: small files in batches, and the others one by one. */
export async function copyItems(
  transfer: Transfer,
  items: AsyncIterable<Item> | Iterable<Item>,
  settlement: Settlement,
) {
  const { ledger, firstCopies } = transfer;
  const { progress } = transfer.control;

  function leaveOut(item: Item): void {
    if (progress.totalFiles === 0) return;
    progress.totalFiles--;
    progress.totalBytes = Math.max(0, progress.totalBytes - bytesOf(item));
  }

  function arrived({ item, folder }: Parcel, copied: Copied): void {
    progress.files++;
    progress.bytes += bytesOf(item);
    ledger.record(folder, copied.path);
    // An archive tells of a file's further names only when it comes to them.
    const mayComeAgain = isHardLinked(item.stat) || (item.source.device.scan && item.stat.kind === 'file');
    if (item.supersedes) firstCopies.delete(versionOf(item.supersedes));
    if (mayComeAgain) firstCopies.set(versionOf(item), copied);
    settlement.add(copied);
  }

  async function copyAlone(parcel: Parcel): Promise<void> {
    const { item, folder, data } = parcel;
    if (data) item.content = contentOf(data);
    const copied = await copyOne(transfer, item, folder);
    if (copied) arrived(parcel, copied);
    else leaveOut(item);
  }

  const batches = createBatches(transfer, { arrived, copyAlone });
  try {
    for await (const item of items) {
      if (item.stat.kind === 'folder') {
        if (!item.onlyHolds) await ensureFolder(transfer, item);
        continue;
      }
      const folder = await folderFor(transfer, item);
      if (!folder) {
        leaveOut(item);
      } else if (isSmallAndPlain(transfer, item)) {
        const data = item.content && (await collect(item.content).catch(() => undefined));
        item.content = undefined;
        await batches.add({ item, folder, data });
      } else {
        // In an archive, a further name of a file refers to an earlier entry.
        await (item.source.device.scan && isHardLinked(item.stat)
          ? batches.drain()
          : batches.makeWayFor({ item, folder }));
        await copyAlone({ item, folder });
      }
      if (settlement.isDue()) await settlement.settle();
    }
    await batches.drain();
  } finally {
    await batches.abandon();
  }
}

function isSmallAndPlain({ device, guards }: Transfer, item: Item): boolean {
  const { stat } = item;
  if (stat.kind !== 'file' || stat.size > SMALL_BYTES || item.supersedes || guards.refusalOf(item))
    return false;
  return device.hostPath === undefined || !(hasHoles(stat) || isHardLinked(stat));
}
