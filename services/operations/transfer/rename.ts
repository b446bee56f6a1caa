import { posix } from 'node:path';
import { codeOf, Failure, unlessMissing } from '../../base/errors/failure.ts';
import { checkName, foldName, joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import { isSpellingOf } from '../../devices/same-place.ts';
import { type Claim, claimName } from './conflicts.ts';
import type { SourceEntry, TargetFolder } from './entries.ts';
import { createRenameTest } from './rename-or-wipe.ts';
import { isRetried, type Run } from './run.ts';
import { childrenOf, mountsUnder, staysBehind } from './select.ts';
import { attemptInto, slotOf, type Target } from './target.ts';
import { folderFor, makeFoldersFor, takeFolder } from './target-folders.ts';

const WORTH_A_BATCH = 16;
const ONLY_BY_COPYING =
  'The file system cannot rename this to there. Retry to copy it and then wipe the original.';

/** Gives a function that moves entries by renaming where it can, and gives what is left to copy. */
export async function createRenamer(run: Run, target: Target) {
  const { request, failures } = run;
  const { device, top } = target;
  if (!request.move) return async (entries: readonly SourceEntry[]) => [...entries];
  const { fileSystem } = await device.stat(top.path, { follow: true });
  const isNear = await createRenameTest({ device, path: top.path });
  let isCopyingAgreed = !request.asksBeforeWiping;

  // With rules, a folder is only made, since the plan has each of its entries.
  const isPlannedFolder = ({ stat }: SourceEntry) => request.rules !== undefined && stat.kind === 'folder';
  // What is in a folder lies on the folder's own mount.
  const mayRename = async ({ source, stat, made }: SourceEntry) =>
    (stat.kind !== 'folder' || stat.fileSystem === fileSystem) &&
    isNear(made ? { ...source, path: joinPath(source.path, 'entry') } : source);

  /** A move that was taken for a rename asks once before it turns to copying and wiping. */
  async function mayCopy({ source }: SourceEntry): Promise<boolean> {
    isCopyingAgreed ||= await isRetried(failures, source, new Failure('EXDEV', undefined, ONLY_BY_COPYING));
    return isCopyingAgreed;
  }

  return async (entries: readonly SourceEntry[]): Promise<SourceEntry[]> => {
    const candidates: SourceEntry[] = [];
    for (const entry of entries)
      if (!isPlannedFolder(entry) && (await mayRename(entry))) candidates.push(entry);
    if (request.rules && candidates.length >= WORTH_A_BATCH) await makeFoldersFor(run, target, candidates);
    const renamed = await renameToFreeNames(run, target, candidates);
    const near = new Set(candidates);
    const toCopy: SourceEntry[] = [];
    for (const entry of entries) {
      if (renamed.has(entry)) continue;
      for (const left of near.has(entry) ? await renameTree(run, target, entry) : [entry])
        if (isPlannedFolder(left) || (await mayCopy(left))) toCopy.push(left);
    }
    return toCopy;
  };
}

function recordRename(
  { changes, control }: Run,
  { device, written }: Target,
  entry: SourceEntry,
  folder: TargetFolder,
  { path, existing }: Claim,
): void {
  written.record(folder, path);
  changes.push({
    kind: 'renamed',
    from: entry.source,
    to: { device, path },
    replaced: existing !== undefined,
  });
  control.progress.files++;
}

/** Renames many entries at once, overwriting nothing and asking nothing. Gives those that met no trouble. */
async function renameToFreeNames(
  run: Run,
  target: Target,
  entries: readonly SourceEntry[],
): Promise<Set<SourceEntry>> {
  const { device, top, reserved } = target;
  const renamed = new Set<SourceEntry>();
  if (entries.length < WORTH_A_BATCH) return renamed;
  const slots = new Set(reserved);
  await mapLimited(entries, callsAtOnce(device), async (entry) => {
    const folder = entry.parent ? entry.parent.made : top;
    if (entry.made || typeof folder !== 'object' || slots.has(slotOf(folder.path, entry.name))) return;
    slots.add(slotOf(folder.path, entry.name));
    await run.control.checkpoint();
    const path = joinPath(folder.path, entry.name);
    try {
      checkName(entry.name);
      if (await unlessMissing(device.stat(path))) return;
      await device.rename(entry.source.path, path);
    } catch {
      return;
    }
    recordRename(run, target, entry, folder, { path });
    renamed.add(entry);
  });
  return renamed;
}

/** Whether the target is the source's own entry, spelled in another case on a file system that ignores it. */
async function isRespelling({ device }: Target, { source, name }: SourceEntry, folder: TargetFolder) {
  const path = joinPath(folder.path, name);
  if (posix.basename(source.path) === name || foldName(source.path) !== foldName(path)) return false;
  return (await unlessMissing(device.stat(path))) !== undefined && isSpellingOf(source, path);
}

/** Moves an entry within its file system, merging folders. Gives what has to be copied after all. */
async function renameTree(
  run: Run,
  target: Target,
  entry: SourceEntry,
  mounts: readonly string[] = [],
): Promise<SourceEntry[]> {
  const { device } = target;
  const { source } = entry;
  const folder = await folderFor(run, target, entry);
  if (!folder) return [];
  const toCopy: SourceEntry[] = [];
  await attemptInto(run, target, entry, folder, async () => {
    if (entry.made) return;
    const claim: Claim | undefined = (await isRespelling(target, entry, folder))
      ? { path: joinPath(folder.path, entry.name) }
      : await claimName(run, target, entry, folder);
    if (!claim) return;
    if (claim.existing?.kind === 'folder')
      return takeFolder(run, target, entry, folder, claim, 'merged-by-rename');
    try {
      await device.rename(source.path, claim.path, { overwrite: claim.existing !== undefined });
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      toCopy.push(entry);
      return;
    } finally {
      claim.release?.();
    }
    recordRename(run, target, entry, folder, claim);
  });
  if (entry.made) {
    const inner = entry.parent ? mounts : await mountsUnder(entry);
    const children = (await childrenOf(run, entry)).filter((child) => !staysBehind(run, child, inner));
    const renamed = await renameToFreeNames(run, target, children);
    for (const child of children.filter((child) => !renamed.has(child))) {
      for (const left of await renameTree(run, target, child, inner)) toCopy.push(left);
    }
  }
  return toCopy;
}
