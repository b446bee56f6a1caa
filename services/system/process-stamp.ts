import { readFile } from 'node:fs/promises';
import { codeOf } from '../errors/failure.ts';

/** Names a running process, for use in a file's name. On Linux no later process gets the same stamp. */
export async function stampOf(pid: number): Promise<string | undefined> {
  try {
    const boot = await readFile('/proc/sys/kernel/random/boot_id', 'latin1');
    const stat = await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => '');
    // The fields that follow the command's name, which may itself hold spaces and brackets.
    const [state, ...fields] = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return state && state !== 'Z' ? `${pid}-${fields[18]}-${boot.slice(0, 8)}` : undefined;
  } catch {
    return exists(pid) ? String(pid) : undefined;
  }
}

export async function isRunning(stamp: string): Promise<boolean> {
  const pid = Number.parseInt(stamp, 10);
  return pid > 0 && (await stampOf(pid)) === stamp;
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
