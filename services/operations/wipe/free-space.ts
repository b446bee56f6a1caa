import { badUsage, Failure, refusal } from '../../base/errors/failure.ts';
import { formatSize } from '../../base/text/quantities.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { checkChangeable } from './guards.ts';

export const FILLS_THE_DISK =
  'The file system will be full for a while, and other programs may fail to write.';

/** The free bytes that a wipe there would cover. Throws where there can be no such wipe. */
export async function checkFreeSpace(workspace: Workspace, folder: Place): Promise<number> {
  const { device, path } = folder;
  checkChangeable(workspace, folder);
  if (!device.fillFreeSpace || !device.space)
    throw refusal('Free space can be wiped only on a disk. Name a folder there.', locationOf(folder));
  if ((await device.stat(path, { follow: true })).kind !== 'folder')
    throw new Failure('ENOTDIR', locationOf(folder));
  return (await device.space(path)).free;
}

/** Fills the folder's file system and overwrites what it filled. */
export function freeSpaceJob(workspace: Workspace, folder: Place, mode: WipeMode): Job {
  const passes = passCount(mode);
  if (passes === 0)
    throw badUsage(`The mode "${mode}" overwrites nothing. For free space, use "simple" or a stronger one.`);
  return {
    title: `Wipe free space at ${locationOf(folder)} (${mode})`,
    changesFiles: true,
    uses: [folder.device],
    places: [],
    async run({ signal, checkpoint, progress, note }) {
      progress.totalBytes = (await checkFreeSpace(workspace, folder)) * passes;
      progress.passes = passes;
      const withheld = await folder.device.fillFreeSpace?.(folder.path, {
        mode,
        pauseMs: workspace.config.wipe.pause_ms,
        signal,
        checkpoint,
        onBytes(count) {
          progress.bytes += count;
        },
        onFull() {
          progress.totalBytes = progress.bytes * passes;
        },
      });
      const rest = withheld ? ` The file system did not hand out ${formatSize(withheld)} more.` : '';
      note(`Overwrote ${formatSize(progress.totalBytes / passes)} of free space.${rest}`);
    },
  };
}
