import { codeOf, isCancellation, refusal } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { Copy, SourceEntry } from './entries.ts';
import { createRenameTest } from './rename-or-wipe.ts';
import { during, type Run } from './run.ts';
import type { Target } from './target.ts';

const UNCONFIRMED = 'It was copied, but stays: the target cannot confirm that the copy is on its disk.';
const CANNOT_CONFIRM =
  'It stays, because the target cannot confirm that a copy is on its disk. Copy it instead.';

/** Refuses the roots that a move could copy, but never remove. Gives the others. */
export async function refuseUnconfirmable(
  { failures }: Run,
  { device, top, isUnconfirmedMove }: Target,
  roots: readonly SourceEntry[],
): Promise<readonly SourceEntry[]> {
  if (!isUnconfirmedMove) return roots;
  const mayRename = await createRenameTest({ device, path: top.path });
  const near: SourceEntry[] = [];
  for (const root of roots) {
    const { source, made } = root;
    // What is in a folder lies on the folder's own mount.
    if (await mayRename(made ? { ...source, path: joinPath(source.path, 'entry') } : source)) near.push(root);
    else failures.fail(source, refusal(CANNOT_CONFIRM));
  }
  return near;
}

/** Gives a function that makes copies, and the folders that lead to them, survive a power cut. False if it failed. */
export function createFlusher(run: Run, { device, top, folders, isUnconfirmedMove }: Target) {
  let flushedFolders = 0;
  // It stands for the rest of the job: after a failed sync, the next one can succeed though data is lost.
  let failedSync: unknown;

  /** The target folder may be new itself. Under one that the user may not read, such as /home, it is not. */
  const flushTop = () =>
    device.flush([top.path]).catch((error) => {
      if (codeOf(error) !== 'EACCES') throw error;
    });

  return (copies: readonly Copy[]): Promise<boolean> =>
    during(run, 'syncing', async () => {
      const newFolders = folders.slice(flushedFolders);
      try {
        if (failedSync) throw failedSync;
        // A rename may turn out to be impossible, and then a copy is made after all.
        const isCopied = copies.length > 0 || newFolders.some(({ how }) => how !== 'merged-by-rename');
        if (isUnconfirmedMove && isCopied) throw refusal(UNCONFIRMED);
        if (!device.container) await flushTop();
        await device.flush([...copies, ...newFolders].map(({ path }) => path));
        flushedFolders += newFolders.length;
        return true;
      } catch (error) {
        if (device.oneShot || isCancellation(error)) throw error;
        for (const { entry } of copies) run.failures.fail(entry.source, error);
        if (copies.length === 0) run.failures.fail({ device, path: top.path }, error);
        failedSync = error;
        return false;
      }
    });
}
