import { codeOf, isCancellation, refusal } from '../../base/errors/failure.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { Copy } from './entries.ts';
import { during, type Run } from './run.ts';
import type { Target } from './target.ts';

const UNCONFIRMED = 'It was copied, but stays: the target cannot confirm that the copy is on its disk.';

/** Gives a function that makes copies, and the folders that lead to them, survive a power cut. False if it failed. */
export function createFlusher(run: Run, { device, top, folders }: Target) {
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
        if (run.request.move && !(await traitsOf({ device, path: top.path })).confirmsWrites)
          throw refusal(UNCONFIRMED);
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
