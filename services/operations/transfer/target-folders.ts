import { codeOf } from '../../base/errors/failure.ts';
import { locationOf } from '../../devices/place.ts';
import { type Claim, claimName } from './conflicts.ts';
import { attributesOf, type SourceEntry, type TargetFolder } from './entries.ts';
import type { Run } from './run.ts';
import { attemptInto, folderKey, type TakenFolder, type Target } from './target.ts';

/** The folder at the target that takes `entry`, made if need be. Undefined where it is left out. */
export async function folderFor(run: Run, target: Target, { parent }: SourceEntry) {
  return parent ? ensureFolder(run, target, parent) : target.top;
}

export async function ensureFolder(
  run: Run,
  target: Target,
  entry: SourceEntry,
): Promise<TargetFolder | undefined> {
  if (!entry.made) {
    const above = await folderFor(run, target, entry);
    entry.made = 'skipped';
    if (!above) return undefined;
    await attemptInto(run, target, entry, above, async () => {
      const claim = await claimName(run, target, entry, above);
      if (claim) await takeFolder(run, target, entry, above, claim);
    });
  }
  return entry.made === 'skipped' ? undefined : entry.made;
}

const NOT_KEPT_THERE = ['EPERM', 'EINVAL', 'ENOTSUP', 'ENOSYS'];
const isNotKept = (error: unknown) => NOT_KEPT_THERE.includes(codeOf(error) ?? '');

export async function takeFolder(
  { changes }: Run,
  { device, written, folders, earlierFolders }: Target,
  entry: SourceEntry,
  above: TargetFolder,
  { path, existing, isOurs }: Claim,
  merged: TakenFolder['how'] = 'merged',
): Promise<void> {
  // Private and writable while it fills. An archive cannot come back to it.
  const interim = entry.stat.mode === undefined ? undefined : { mode: 0o700 };
  const earlier = earlierFolders.get(folderKey(entry));
  const isResumed = earlier?.how === 'made' && earlier.path === path;
  if (isResumed) entry.stat = earlier.entry.stat;
  if (existing && isResumed && interim) {
    await device.setAttributes(path, interim).catch((error) => {
      if (!isNotKept(error) && codeOf(error) !== 'EACCES') throw error;
    });
  }
  if (!existing) {
    await device.makeFolder(path, device.oneShot ? attributesOf(entry.stat) : interim);
    written.record(above, path);
    if (!above.isOurs) changes.push({ kind: 'written', place: { device, path } });
  }
  entry.made = { path, isOurs: !existing || isOurs === true };
  folders.push({ entry, path, how: existing && !isResumed ? merged : 'made' });
}

/** Gives the new folders their modes, owners and times, once nothing more goes into them. */
export async function finishFolders({ control }: Run, { device, folders }: Target): Promise<void> {
  if (device.oneShot) return;
  for (const { entry, path } of folders.filter(({ how }) => how === 'made').reverse()) {
    const attributes = attributesOf(entry.stat);
    await device
      .setAttributes(path, attributes)
      .catch(() => device.setAttributes(path, { ...attributes, uid: undefined, gid: undefined }))
      .catch((error) => isNotKept(error) || control.fail(locationOf({ device, path }), error));
  }
}
