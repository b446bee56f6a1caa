import { posix } from 'node:path';
import { codeOf, unlessMissing } from '../../base/errors/failure.ts';
import { foldName, joinPath } from '../../base/files/paths.ts';
import { isSpellingOf } from '../../devices/same-place.ts';
import { attemptInto } from './blame.ts';
import { childrenOf } from './children.ts';
import { claimName } from './conflicts.ts';
import { folderFor, takeFolder } from './folders.ts';
import type { Item, TargetFolder } from './item.ts';
import { mountsUnder, staysBehind } from './plan.ts';
import type { Transfer } from './transfer.ts';

/** Whether the target is the source's own entry, spelled in another case on a file system that ignores it. */
async function isRespelling({ device }: Transfer, { source, name }: Item, folder: TargetFolder) {
  const path = joinPath(folder.path, name);
  if (posix.basename(source.path) === name || foldName(source.path) !== foldName(path)) return false;
  return (await unlessMissing(device.stat(path))) !== undefined && isSpellingOf(source, path);
}

/** Moves an item within its file system, merging folders. Gives what has to be copied after all. */
export async function renameTree(
  transfer: Transfer,
  item: Item,
  mounts: readonly string[] = [],
): Promise<Item[]> {
  const { device, control } = transfer;
  const { source } = item;
  const folder = await folderFor(transfer, item);
  if (!folder || staysBehind(transfer, item, mounts)) return [];
  const toCopy: Item[] = [];
  await attemptInto(transfer, item, folder, async () => {
    if (item.made) return;
    const claim = (await isRespelling(transfer, item, folder))
      ? { path: joinPath(folder.path, item.name) }
      : await claimName(transfer, item, folder);
    if (!claim) return;
    if (claim.existing?.kind === 'folder')
      return takeFolder(transfer, item, folder, claim, 'merged-by-rename');
    const replaced = claim.existing !== undefined;
    try {
      await device.rename(source.path, claim.path, { overwrite: replaced });
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      toCopy.push(item);
      return;
    }
    transfer.ledger.record(folder, claim.path);
    transfer.changes.push({ kind: 'renamed', from: source, to: { device, path: claim.path }, replaced });
    control.progress.files++;
  });
  if (item.made) {
    const inner = item.parent ? mounts : await mountsUnder(item);
    for (const child of (await childrenOf(transfer, item)) ?? []) {
      for (const left of await renameTree(transfer, child, inner)) toCopy.push(left);
    }
  }
  return toCopy;
}
