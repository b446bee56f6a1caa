import { posix } from 'node:path';
import { codeOf, Failure, unlessMissing } from '../../base/errors/failure.ts';
import { foldName, joinPath } from '../../base/files/paths.ts';
import { isSpellingOf } from '../../devices/same-place.ts';
import { claimName } from './conflicts.ts';
import type { SourceEntry, TargetFolder } from './entries.ts';
import { createRenameTest } from './rename-or-wipe.ts';
import { isRetried, type Run } from './run.ts';
import { childrenOf, mountsUnder, staysBehind } from './select.ts';
import { attemptInto, type Target } from './target.ts';
import { folderFor, takeFolder } from './target-folders.ts';

const ONLY_BY_COPYING =
  'The file system cannot rename this to there. Retry to copy it and then wipe the original.';

/** Gives a function that moves an entry by renaming where it can, and gives what is left to copy. */
export async function createRenamer(run: Run, target: Target) {
  const { request, failures } = run;
  const { device, top } = target;
  const { fileSystem } = await device.stat(top.path, { follow: true });
  const isNear = request.move && (await createRenameTest({ device, path: top.path }));
  let isCopyingAgreed = !request.asksBeforeWiping;

  // What is in a folder lies on the folder's own mount.
  const mayRename = async ({ source, stat, made }: SourceEntry) =>
    isNear &&
    (stat.kind !== 'folder' || stat.fileSystem === fileSystem) &&
    isNear(made ? { ...source, path: joinPath(source.path, 'entry') } : source);

  /** A move that was taken for a rename asks once before it turns to copying and wiping. */
  async function mayCopy({ source }: SourceEntry): Promise<boolean> {
    isCopyingAgreed ||= await isRetried(failures, source, new Failure('EXDEV', undefined, ONLY_BY_COPYING));
    return isCopyingAgreed;
  }

  return async function* (entry: SourceEntry): AsyncIterable<SourceEntry> {
    for (const left of (await mayRename(entry)) ? await renameTree(run, target, entry) : [entry])
      if (await mayCopy(left)) yield left;
  };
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
  if (!folder || staysBehind(run, entry, mounts)) return [];
  const toCopy: SourceEntry[] = [];
  await attemptInto(run, target, entry, folder, async () => {
    if (entry.made) return;
    const claim = (await isRespelling(target, entry, folder))
      ? { path: joinPath(folder.path, entry.name) }
      : await claimName(run, target, entry, folder);
    if (!claim) return;
    if (claim.existing?.kind === 'folder')
      return takeFolder(run, target, entry, folder, claim, 'merged-by-rename');
    const replaced = claim.existing !== undefined;
    try {
      await device.rename(source.path, claim.path, { overwrite: replaced });
    } catch (error) {
      if (codeOf(error) !== 'EXDEV') throw error;
      toCopy.push(entry);
      return;
    }
    target.written.record(folder, claim.path);
    run.changes.push({ kind: 'renamed', from: source, to: { device, path: claim.path }, replaced });
    run.control.progress.files++;
  });
  if (entry.made) {
    const inner = entry.parent ? mounts : await mountsUnder(entry);
    for (const child of await childrenOf(run, entry)) {
      for (const left of await renameTree(run, target, child, inner)) toCopy.push(left);
    }
  }
  return toCopy;
}
