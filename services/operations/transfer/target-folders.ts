import { codeOf } from '../../base/errors/failure.ts';
import { modeWithoutGroup, withoutAcl } from '../../base/files/access.ts';
import type { Attributes } from '../../base/files/entry.ts';
import { checkName, joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import { locationOf } from '../../devices/place.ts';
import { type Claim, claimName } from './conflicts.ts';
import { byDepth, type SourceEntry, type TargetFolder } from './entries.ts';
import { attributesOf } from './metadata.ts';
import type { Run } from './run.ts';
import { attemptInto, folderKey, slotOf, type TakenFolder, type Target } from './target.ts';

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
      if (await takeFreshFolder(run, target, entry, above)) return;
      const claim = await claimName(run, target, entry, above);
      if (claim) await takeFolder(run, target, entry, above, claim).finally(claim.release);
    });
  }
  return entry.made === 'skipped' ? undefined : entry.made;
}

/** In a folder of our own making a name is nearly always free, so it is not looked up first. */
async function takeFreshFolder(run: Run, target: Target, entry: SourceEntry, above: TargetFolder) {
  if (!above.isOurs || target.device.oneShot || target.earlierFolders.size > 0) return false;
  checkName(entry.name);
  try {
    await takeFolder(run, target, entry, above, { path: joinPath(above.path, entry.name) });
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    return false;
  }
}

/** Makes the folders that `entries` need, many at a time. Any whose name is in doubt waits for its turn. */
export async function makeFoldersFor(
  run: Run,
  target: Target,
  entries: readonly SourceEntry[],
): Promise<void> {
  const { device, top, reserved } = target;
  const needed = new Set<SourceEntry>();
  // A source that comes earlier has the first right to a name.
  const namedFiles = new Set<string>();
  for (const entry of entries) {
    const isFolder = entry.stat.kind === 'folder';
    if (!isFolder && (!entry.parent || entry.parent.made === top))
      namedFiles.add(slotOf(top.path, entry.name));
    if (entry.onlyHolds) continue;
    for (let at = isFolder ? entry : entry.parent; at && !at.made && !needed.has(at); at = at.parent)
      needed.add(at);
  }
  for (const level of byDepth(needed, (entry) => entry)) {
    const free = level.flatMap((entry) => {
      const above = entry.parent ? entry.parent.made : top;
      const slot = typeof above === 'object' && slotOf(above.path, entry.name);
      if (!slot || reserved.has(slot) || namedFiles.has(slot)) return [];
      reserved.add(slot);
      return { entry, slot };
    });
    await mapLimited(free, callsAtOnce(device), ({ entry }) => ensureFolder(run, target, entry));
    for (const { slot } of free) reserved.delete(slot);
  }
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
  if (isResumed) Object.assign(entry, { stat: earlier.entry.stat, metadata: earlier.entry.metadata });
  if (existing && isResumed && interim) {
    await device.setAttributes(path, interim).catch((error) => {
      if (!isNotKept(error) && codeOf(error) !== 'EACCES') throw error;
    });
  }
  if (!existing) {
    await device.makeFolder(path, device.oneShot ? attributesOf(entry, device) : interim);
    written.record(above, path);
    if (!above.isOurs) changes.push({ kind: 'written', place: { device, path } });
  }
  entry.made = { path, isOurs: !existing || isOurs === true };
  folders.push({ entry, path, how: existing && !isResumed ? merged : 'made' });
}

/** Gives the new folders their modes, owners and times, once nothing more goes into them. */
export async function finishFolders({ control }: Run, { device, folders }: Target): Promise<void> {
  if (device.oneShot) return;
  const made = folders.filter(({ how }) => how === 'made');
  for (const level of byDepth(made, ({ entry }) => entry).reverse()) {
    await mapLimited(level, callsAtOnce(device), async ({ entry, path }) => {
      const attributes = attributesOf(entry, device);
      await device
        .setAttributes(path, attributes)
        .catch(() => device.setAttributes(path, { ...attributes, uid: undefined }))
        .catch(() => device.setAttributes(path, inAnotherGroup(attributes)))
        .catch((error) => isNotKept(error) || control.fail(locationOf({ device, path }), error));
    });
  }
}

function inAnotherGroup({ mode, mtimeMs, atimeMs, metadata }: Attributes): Attributes {
  return { mode: mode && modeWithoutGroup(mode), mtimeMs, atimeMs, metadata: withoutAcl(metadata) };
}
