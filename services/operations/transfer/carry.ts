import { Failure } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { Device } from '../../devices/device.ts';
import { copyItems } from './copy-items.ts';
import { createRenameTest } from './crossing.ts';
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
  const isNear = request.move && (await createRenameTest({ device, path: transfer.top.path }));
  // What is in a folder lies on the folder's own mount.
  const mayRename = async ({ source, stat, made }: Item) =>
    isNear &&
    (stat.kind !== 'folder' || stat.fileSystem === fileSystem) &&
    isNear(made ? { ...source, path: joinPath(source.path, 'entry') } : source);
  const mayCopy = createConsent(transfer);

  /** Gives what is left to copy. */
  async function* rename(item: Item): AsyncIterable<Item> {
    for (const left of (await mayRename(item)) ? await renameTree(transfer, item) : [item])
      if (await mayCopy(left)) yield left;
  }

  async function* renameSelected(items: readonly Item[]): AsyncIterable<Item> {
    for (const item of items) yield* item.stat.kind === 'folder' ? [item] : rename(item);
  }

  try {
    const toCopy: Item[] = [];
    for (const root of roots) {
      if (request.rules) toCopy.push(root);
      else for await (const left of rename(root)) toCopy.push(left);
    }
    for (const items of await planAll(transfer, toCopy)) {
      const rest = request.rules && Array.isArray(items) ? renameSelected(items) : items;
      await copyItems(transfer, rest, settlement);
    }
  } finally {
    await finishFolders(transfer);
  }
  const isDurable = await settlement.settleAll();
  if (request.move && isDurable) await removeEmptiedFolders(transfer);
}

const ONLY_BY_COPYING =
  'The file system cannot rename this to there. Retry to copy it and then wipe the original.';

/** A move that was taken for a rename asks once before it turns to copying and wiping. */
function createConsent({ request, attempt }: Transfer): (item: Item) => Promise<boolean> {
  let isGiven = !request.asksBeforeWiping;
  return async ({ source }) => {
    let tries = 0;
    isGiven ||= await attempt(source, async () => {
      if (tries++ === 0) throw new Failure('EXDEV', undefined, ONLY_BY_COPYING);
    });
    return isGiven;
  };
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
  const trees = new Map(roots.map((root): [Item, Item[]] => [root, []]));
  for (const [root, tree] of trees) await planTree(transfer, root, (item) => void tree.push(item));
  for (const [root, error] of await transfer.guards.findSelfCopies(trees)) {
    transfer.fail(root.source, error);
    trees.delete(root);
  }
  for (const [root, tree] of trees) {
    const from = root.source.device;
    if (from.scan && !scanned.has(from)) scanned.set(from, []);
    const list = scanned.get(from) ?? items;
    for (const item of tree) {
      list.push(item);
      if (item.stat.kind !== 'folder') progress.totalFiles++;
      progress.totalBytes += bytesOf(item);
    }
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
