import type { Device } from '../devices/device.ts';
import { joinPath } from '../devices/place.ts';
import { copyItems } from './copy-items.ts';
import { finishFolders } from './folders.ts';
import { bytesOf, type Item } from './item.ts';
import { planTree } from './plan.ts';
import { removeEmptiedFolders } from './remove-sources.ts';
import { renameTree } from './rename.ts';
import { scanPlanned, scanTree } from './scan.ts';
import { createSettlement } from './settle.ts';
import type { Transfer } from './transfer.ts';

/** Takes the sources to the target: by renaming where it can, else by copying. */
export async function carry(transfer: Transfer, roots: readonly Item[]): Promise<void> {
  const { device, request } = transfer;
  const settlement = createSettlement(transfer);
  const { fileSystem } = await device.stat(transfer.top.path, { follow: true });
  const mayRename = ({ source, stat }: Item) =>
    request.move === true && source.device === device && stat.fileSystem === fileSystem;

  try {
    const toCopy: Item[] = [];
    for (const root of roots) {
      if (!mayRename(root) || request.rules) toCopy.push(root);
      else for (const left of await renameTree(transfer, root)) toCopy.push(left);
    }
    for (const items of await planAll(transfer, toCopy)) {
      const rest = request.rules && Array.isArray(items) ? renameSelected(transfer, items, mayRename) : items;
      await copyItems(transfer, rest, settlement);
    }
  } finally {
    await finishFolders(transfer);
  }
  const isDurable = await settlement.settleAll();
  if (request.move && isDurable) await removeEmptiedFolders(transfer);
}

async function* renameSelected(
  transfer: Transfer,
  items: readonly Item[],
  mayRename: (item: Item) => boolean,
) {
  for (const item of items) {
    if (item.stat.kind === 'folder' || !mayRename(item)) yield item;
    else yield* await renameTree(transfer, item);
  }
}

/** Counts what there is to copy, and has a new archive check it. Nothing is written yet. */
async function planAll(
  transfer: Transfer,
  roots: readonly Item[],
): Promise<(Item[] | AsyncIterable<Item>)[]> {
  const { device, request } = transfer;
  const { progress } = transfer.control;
  const [first] = roots;
  // Listing such a device would read it once more.
  const isOneScan = roots.length === 1 && first?.source.device.scan && first.stat.kind === 'folder';
  if (isOneScan && !request.rules && !device.oneShot) return [scanTree(transfer, first)];

  const items: Item[] = [];
  const scanned = new Map<Device, Item[]>();
  progress.totalFiles = progress.files;
  for (const root of roots) {
    const from = root.source.device;
    if (from.scan && !scanned.has(from)) scanned.set(from, []);
    const list = scanned.get(from) ?? items;
    await planTree(transfer, root, (item) => {
      list.push(item);
      if (item.stat.kind !== 'folder') progress.totalFiles++;
      progress.totalBytes += bytesOf(item);
    });
  }
  device.oneShot?.check(
    [items, ...scanned.values()]
      .flat()
      .filter(({ stat, made }) => stat.kind !== 'other' && !made)
      .map((item) => ({ path: plannedPath(transfer, item), stat: item.stat })),
  );
  return [items, ...Array.from(scanned, ([from, list]) => scanPlanned(transfer, from, list))];
}

function plannedPath(transfer: Transfer, item: Item): string {
  if (typeof item.made === 'object') return item.made.path;
  return joinPath(item.parent ? plannedPath(transfer, item.parent) : transfer.top.path, item.name);
}
