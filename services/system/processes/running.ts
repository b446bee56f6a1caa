// The system uses process ids again, so a process is known by its id together with when it started.
import { readFile, readlink } from 'node:fs/promises';
import { codeOf } from '../../base/errors/failure.ts';
import { decodeName } from '../../base/text/names.ts';

export interface ProcessIdentity {
  readonly pid: number;
  /** Linux's id of the boot, or the first characters of it. */
  readonly boot?: string;
  /** Clock ticks since the boot on Linux, and a date elsewhere. Absent where the system does not say. */
  readonly startTime?: string;
}

const ZOMBIE = 'ended';

export function thisBoot(): Promise<string | undefined> {
  return readFile('/proc/sys/kernel/random/boot_id', 'latin1').then(
    (text) => text.trim() || undefined,
    () => undefined,
  );
}

export async function thisProcess(): Promise<ProcessIdentity> {
  const [boot, startTime] = await Promise.all([thisBoot(), startTimeOf(process.pid)]);
  return { pid: process.pid, boot, startTime };
}

/** A process that has the id, and whose start cannot be looked at, counts as the one that is asked for. */
export async function isRunning({ pid, boot, startTime }: ProcessIdentity): Promise<boolean> {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return false;
  }
  if (boot !== undefined && (await thisBoot())?.startsWith(boot) === false) return false;
  return startTime === undefined || ((await startTimeOf(pid)) ?? startTime) === startTime;
}

async function startTimeOf(pid: number): Promise<string | undefined> {
  try {
    if (process.platform !== 'linux') return await askPs(pid);
    const isOwn = pid === process.pid;
    // The /proc of another namespace has other processes under these numbers.
    if (!isOwn && (await readlink('/proc/self')) !== `${process.pid}`) return undefined;
    const status = await readFile(`/proc/${isOwn ? 'self' : pid}/stat`, 'latin1');
    // The fields that follow the command's name, which may itself hold spaces and brackets.
    const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? ZOMBIE : fields[19];
  } catch {
    return undefined;
  }
}

async function askPs(pid: number): Promise<string> {
  const [{ execFile }, { promisify }] = await Promise.all([
    import('node:child_process'),
    import('node:util'),
  ]);
  const env = { ...process.env, LC_ALL: 'C', TZ: 'UTC' };
  return (await promisify(execFile)('ps', ['-o', 'lstart=', '-p', `${pid}`], { env })).stdout.trim();
}

/** The working folder of a process, where the system tells it. */
export function folderOfProcess(pid: number): Promise<string | undefined> {
  return readlink(`/proc/${pid}/cwd`, 'buffer').then(decodeName, () => undefined);
}
