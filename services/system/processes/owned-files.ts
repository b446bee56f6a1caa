// State that one process leaves for the next, in files named `OWNER.RANDOM.jsonl`. The owner is in the name,
// so that taking a file over is one rename, which needs no free space and which only one process can win.

import { readdir, rename } from 'node:fs/promises';
import { posix } from 'node:path';
import { unlessMissing } from '../../base/errors/failure.ts';
import { isRunning, thisProcess } from './running.ts';

export interface OwnedFile {
  readonly path: string;
  /** Undefined where the owner has ended, or has given the file up. */
  readonly ownerPid: number | undefined;
}

const pathFor = (folder: string, owner = 'none') =>
  `${folder}/${owner}.${Math.random().toString(36).slice(2)}.jsonl`;

export async function newOwnedPath(folder: string): Promise<string> {
  const { pid, boot, startTime } = await thisProcess();
  return pathFor(folder, boot && startTime ? `${pid}-${startTime}-${boot.slice(0, 8)}` : `${pid}`);
}

/** Empty where the folder cannot be read. */
export async function listOwnedFiles(folder: string): Promise<OwnedFile[]> {
  const names = (await readdir(folder).catch(() => [])).filter((name) => name.endsWith('.jsonl'));
  return Promise.all(
    names.map(async (name) => {
      const [, digits, startTime, boot] = /^(\d+)(?:-(\w+)-(\w+))?\./.exec(name) ?? [];
      const pid = Number(digits);
      const isOwned = pid > 0 && (await isRunning({ pid, startTime, boot }));
      return { path: `${folder}/${name}`, ownerPid: isOwned ? pid : undefined };
    }),
  );
}

/** Resolves to the file's new path, or to undefined if another process was quicker. */
export async function takeOver(path: string): Promise<string | undefined> {
  const taken = await newOwnedPath(posix.dirname(path));
  return unlessMissing(rename(path, taken).then(() => taken));
}

export function giveUp(path: string): Promise<void> {
  return rename(path, pathFor(posix.dirname(path)));
}
