import { type FileHandle, open, unlink } from 'node:fs/promises';
import { codeOf } from '../../base/errors/failure.ts';
import { joinPath } from '../../base/files/paths.ts';
import { toDiskPath } from '../../base/text/names.ts';
import { type Pass, passesOf } from '../../base/wiping/passes.ts';
import { randomNameFor } from '../../base/wiping/random-name.ts';
import { freeSpaceAt } from '../../system/mounts/free-space.ts';
import type { FillOptions } from '../eraser.ts';
import { type Pace, pauseAfterPass, writePass } from './overwrite.ts';

const LAST_STEP_BYTES = 4096;

/** The filler has no name, so it cannot be left behind. */
export async function fillFreeSpace(folder: string, options: FillOptions): Promise<number> {
  const fillers: FileHandle[] = [];
  try {
    for (const [index, pass] of passesOf(options.mode).entries()) {
      if (index === 0) {
        await fill(folder, fillers, pass, options);
        options.onFull();
      }
      for (const file of index === 0 ? [] : fillers) {
        await writePass(file, [{ start: 0, end: (await file.stat()).size }], pass, options);
        await file.datasync();
      }
      await pauseAfterPass(options);
    }
    // ext4 keeps up to 2% even from root, and what lay in those blocks is still there.
    return (await freeSpaceAt(folder)).unused;
  } finally {
    await Promise.allSettled(fillers.map((file) => file.close()));
  }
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
  const path = toDiskPath(joinPath(folder, randomNameFor('')));
  const file = await open(path, 'wx', 0o600);
  await unlink(path).catch(async (error) => {
    await file.close();
    throw error;
  });
  return file;
}
