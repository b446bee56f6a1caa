import { type FileHandle, open, unlink } from 'node:fs/promises';
import { badUsage, codeOf, Failure, refusal } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { formatSize } from '../../base/text/quantities.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import { type Pass, passesOf } from '../../base/wiping/passes.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { freeSpaceAt } from '../../system/mounts/free-space.ts';
import { aliasFor } from './aliases.ts';
import { checkChangeable } from './guards.ts';
import { type Pace, writePass } from './overwrite.ts';

const LAST_STEP_BYTES = 4096;

export const FILLS_THE_DISK =
  'The file system will be full for a while, and other programs may fail to write.';

/** The free bytes that a wipe there would cover. Throws where there can be no such wipe. */
export async function checkFreeSpace(workspace: Workspace, folder: Place): Promise<number> {
  const { device, path } = folder;
  checkChangeable(workspace, folder);
  if (!device.hostPath || !device.space)
    throw refusal('Free space can be wiped only on a disk. Name a folder there.', locationOf(folder));
  if ((await device.stat(path, { follow: true })).kind !== 'folder')
    throw new Failure('ENOTDIR', locationOf(folder));
  return (await device.space(path)).free;
}

/** Fills the folder's file system and overwrites what it filled. The filler has no name, so it cannot be left behind. */
export function freeSpaceJob(workspace: Workspace, folder: Place, mode: WipeMode): Job {
  const [first, ...others] = passesOf(mode);
  if (!first)
    throw badUsage(`The mode "${mode}" overwrites nothing. For free space, use "simple" or a stronger one.`);
  return {
    title: `Wipe free space at ${locationOf(folder)} (${mode})`,
    changesFiles: true,
    uses: [folder.device],
    places: [],
    async run(control) {
      control.progress.totalBytes = (await checkFreeSpace(workspace, folder)) * passCount(mode);
      control.progress.passes = passCount(mode);
      const pace = paceOf(control, workspace.config.wipe.pause_ms);
      const fillers: FileHandle[] = [];
      try {
        await fill(folder.path, fillers, first, pace);
        const filled = control.progress.bytes;
        control.progress.totalBytes = filled * passCount(mode);
        for (const pass of others)
          for (const file of fillers)
            await writePass(file, [{ start: 0, end: (await file.stat()).size }], pass, pace);
        // ext4 keeps up to 2% even from root, and what lay in those blocks is still there.
        const { unused } = await freeSpaceAt(folder.path);
        const rest = unused > 0 ? ` The file system did not hand out ${formatSize(unused)} more.` : '';
        control.note(`Overwrote ${formatSize(filled)} of free space.${rest}`);
      } finally {
        await Promise.allSettled(fillers.map((file) => file.close()));
      }
    },
  };
}

function paceOf({ signal, checkpoint, progress }: JobControl, pauseMs: number): Pace {
  function onBytes(count: number): void {
    progress.bytes += count;
  }
  return { signal, checkpoint, pauseMs, onBytes };
}

const isFull = (error: unknown) => codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';

async function fill(folder: string, fillers: FileHandle[], pass: Pass, pace: Pace): Promise<void> {
  // A file system may refuse a large write and still have room for small ones, and FAT limits a file to 4G.
  for (let step = Infinity; ; ) {
    const file = await openNameless(folder).catch((error) => {
      if (!isFull(error) || fillers.length === 0) throw error;
    });
    if (!file) return;
    fillers.push(file);
    const error = await writePass(file, endless(step), pass, pace).catch((stop) => stop);
    if (!isFull(error) && codeOf(error) !== 'EFBIG') throw error;
    await file.datasync();
    if ((await file.stat()).size === 0 && step === LAST_STEP_BYTES) return;
    if (isFull(error) || (await file.stat()).size === 0) step = LAST_STEP_BYTES;
  }
}

function* endless(step: number) {
  for (let start = 0; ; start += step) yield { start, end: start + step };
}

async function openNameless(folder: string): Promise<FileHandle> {
  const path = toDiskPath(joinPath(folder, aliasFor('')));
  const file = await open(path, 'wx', 0o600);
  await unlink(path).catch(async (error) => {
    await file.close();
    throw error;
  });
  return file;
}
