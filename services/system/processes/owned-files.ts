// State that one process leaves for the next, in files named `OWNER.RANDOM.jsonl`. The owner is in the name,
// so that taking a file over is one rename, which needs no free space and which only one process can win.
import { readdir, readFile, rename } from 'node:fs/promises';
import { posix } from 'node:path';
import { codeOf, unlessMissing } from '../../base/errors/failure.ts';

export interface OwnedFile {
  readonly path: string;
  /** Undefined where the owner has ended, or has given the file up. */
  readonly ownerPid: number | undefined;
}

const pathFor = (folder: string, owner = 'none') =>
  `${folder}/${owner}.${Math.random().toString(36).slice(2)}.jsonl`;

export async function newOwnedPath(folder: string): Promise<string> {
  return pathFor(folder, await stampOf(process.pid));
}

/** Empty where the folder cannot be read. */
export async function listOwnedFiles(folder: string): Promise<OwnedFile[]> {
  const names = (await readdir(folder).catch(() => [])).filter((name) => name.endsWith('.jsonl'));
  return Promise.all(
    names.map(async (name) => {
      const [owner = ''] = name.split('.');
      const pid = Number.parseInt(owner, 10);
      const isRunning = pid > 0 && (await stampOf(pid)) === owner;
      return { path: `${folder}/${name}`, ownerPid: isRunning ? pid : undefined };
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

/** Undefined where no such process runs. On Linux no later process gets the same stamp. */
async function stampOf(pid: number): Promise<string | undefined> {
  const boot = await readFile('/proc/sys/kernel/random/boot_id', 'latin1').catch(() => undefined);
  if (boot === undefined) return exists(pid) ? String(pid) : undefined;
  const stat = await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => '');
  // The fields that follow the command's name, which may itself hold spaces and brackets.
  const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return state && state !== 'Z' ? `${pid}-${fields[18]}-${boot.slice(0, 8)}` : undefined;
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
