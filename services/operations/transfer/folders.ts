import { codeOf } from '../../base/errors/failure.ts';
import type { Attributes, Stat } from '../../base/files/entry.ts';
import { whereKept } from '../../devices/disk/new-file.ts';
import { locationOf } from '../../devices/place.ts';
import { attemptInto } from './blame.ts';
import { type Claim, claimName } from './conflicts.ts';
import type { Item, TargetFolder } from './item.ts';
import { folderKey } from './retry.ts';
import type { TakenFolder, Transfer } from './transfer.ts';

const SET_IDS = 0o6000;

/** A set-user-ID bit without its owner would give the rights of whoever copies. */
export function attributesOf({ mode, mtimeMs, atimeMs, uid, gid }: Stat): Attributes {
  const isOwned = uid !== undefined && gid !== undefined;
  return { mode: mode === undefined || isOwned ? mode : mode & ~SET_IDS, mtimeMs, atimeMs, uid, gid };
}

/** The folder at the target that takes `item`, made if need be. Undefined where it is left out. */
export async function folderFor(transfer: Transfer, { parent }: Item): Promise<TargetFolder | undefined> {
  return parent ? ensureFolder(transfer, parent) : transfer.top;
}

export async function ensureFolder(transfer: Transfer, item: Item): Promise<TargetFolder | undefined> {
  if (!item.made) {
    const above = await folderFor(transfer, item);
    item.made = 'skipped';
    if (!above) return undefined;
    await attemptInto(transfer, item, above, async () => {
      const claim = await claimName(transfer, item, above);
      if (claim) await takeFolder(transfer, item, above, claim);
    });
  }
  return item.made === 'skipped' ? undefined : item.made;
}

export async function takeFolder(
  transfer: Transfer,
  item: Item,
  above: TargetFolder,
  claim: Claim,
  merged: TakenFolder['how'] = 'merged',
) {
  const { device } = transfer;
  const { path, existing } = claim;
  // Private and writable while it fills. An archive cannot come back to it.
  const interim = item.stat.mode === undefined ? undefined : { mode: 0o700 };
  const earlier = transfer.earlierFolders.get(folderKey(item));
  const isResumed = earlier?.how === 'made' && earlier.path === path;
  if (isResumed) item.stat = earlier.item.stat;
  if (existing && isResumed && interim) await whereKept(device.setAttributes(path, interim));
  if (!existing) {
    await device.makeFolder(path, device.oneShot ? attributesOf(item.stat) : interim);
    transfer.ledger.record(above, path);
    if (!above.isOurs) transfer.changes.push({ kind: 'written', place: { device, path } });
  }
  item.made = { path, isOurs: !existing || claim.isOurs === true };
  transfer.folders.push({ item, path, how: existing && !isResumed ? merged : 'made' });
}

const NOT_KEPT_THERE = ['EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS'];

/** Gives the new folders their modes, owners and times, once nothing more goes into them. */
export async function finishFolders({ device, folders, control }: Transfer): Promise<void> {
  if (device.oneShot) return;
  for (const { item, path } of folders.filter(({ how }) => how === 'made').reverse()) {
    const attributes = attributesOf(item.stat);
    await device
      .setAttributes(path, attributes)
      .catch(() => device.setAttributes(path, { ...attributes, uid: undefined, gid: undefined }))
      .catch((error) => {
        if (!NOT_KEPT_THERE.includes(codeOf(error) ?? '')) control.fail(locationOf({ device, path }), error);
      });
  }
}
