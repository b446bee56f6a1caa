import { createHmac, randomUUID } from 'node:crypto';
import { constants } from 'node:fs';
import { open, readFile, readlink, unlink } from 'node:fs/promises';
import { hostname, uptime } from 'node:os';
import { posix } from 'node:path';
import { codeOf } from '../../../base/errors/failure.ts';
import { toDiskPath } from '../../../base/text/names.ts';
import { isRunning, thisBoot, thisProcess } from '../../../system/processes/running.ts';

// Who holds a lock, and whether that process still runs. A process id means something only on the machine,
// since the boot and in the namespace where it was given, so all of those are written down with it.

export interface Holder {
  readonly host: string;
  readonly pid: number;
  /** Tells the process from a later one with its id. On Linux it begins with the id of the boot. */
  readonly started?: string;
  /** The first release wrote none of the fields from here on. */
  readonly machine?: string;
  readonly namespaces?: string;
  readonly takenMs?: number;
  /** The device and inode on which it holds a `flock`. */
  readonly flocked?: string;
}

/** `hidden`: it lies where this process cannot look. */
export type HolderState = 'running' | 'ended' | 'hidden';

const LOCK_VERSION = 1;
const IS_LINUX = process.platform === 'linux';
const FIRST_PID_NAMESPACE = 'pid:[4026531836]';

const readLine = (path: string) =>
  readFile(path, 'latin1').then(
    (text) => text.trim() || undefined,
    () => undefined,
  );
const linkOf = (path: string) => readlink(path).catch(() => undefined);
const bootOf = ({ started }: Holder) => /^[\da-f-]{36}(?= )/.exec(`${started}`)?.[0];

/** Hashed, since the system asks that its id be kept private. */
async function thisMachine(): Promise<string | undefined> {
  const id = await readLine('/etc/machine-id');
  return id && createHmac('sha256', id).update('purser lock').digest('hex').slice(0, 32);
}

/** A time namespace shifts the start times that /proc shows. */
async function theseNamespaces(): Promise<string> {
  return (await Promise.all([linkOf('/proc/self/ns/pid'), linkOf('/proc/self/ns/time')])).join(' ').trim();
}

/** The text of a lock file for this process. No two are alike. */
export async function describeSelf(flocked: string | undefined): Promise<string> {
  const [{ pid, boot, startTime }, machine, namespaces] = await Promise.all([
    thisProcess(),
    thisMachine(),
    theseNamespaces(),
  ]);
  const holder: Holder = {
    host: hostname(),
    pid,
    started: startTime && (IS_LINUX ? `${boot} ${startTime}` : startTime),
    machine,
    namespaces,
    takenMs: Date.now(),
    flocked,
  };
  return `${JSON.stringify({ version: LOCK_VERSION, ...holder, token: randomUUID() })}\n`;
}

export function parseHolder(text: string | undefined): Holder | undefined {
  try {
    const holder = JSON.parse(text ?? '');
    return typeof holder.host === 'string' && Number.isInteger(holder.pid) && holder.pid > 0
      ? holder
      : undefined;
  } catch {
    return undefined;
  }
}

export async function sharesKernel(holder: Holder): Promise<boolean> {
  const boot = bootOf(holder);
  return boot !== undefined && boot === (await thisBoot());
}

/** Of a lock under another boot id: this machine's from before it started, or a namesake's? */
async function isFromEarlierBoot({ machine, takenMs }: Holder): Promise<boolean> {
  if (takenMs === undefined) return true;
  return machine === (await thisMachine()) && takenMs < Date.now() - uptime() * 1000;
}

export async function stateOfHolder(holder: Holder): Promise<HolderState> {
  if (holder.host !== hostname()) return 'hidden';
  const isThisKernel = await sharesKernel(holder);
  if (!isThisKernel && bootOf(holder)) return (await isFromEarlierBoot(holder)) ? 'ended' : 'hidden';
  const ours = await theseNamespaces();
  if (holder.namespaces !== undefined && holder.namespaces !== ours) return 'hidden';
  const { pid, started } = holder;
  const startTime = started === undefined || !IS_LINUX ? started : `${started}`.replace(/^\S+ /, '');
  if (await isRunning({ pid, startTime })) return 'running';
  // A lock that names no namespace may be the host's, of which a container sees nothing.
  const mayBeOutside =
    isThisKernel && holder.namespaces === undefined && !ours.startsWith(FIRST_PID_NAMESPACE);
  return mayBeOutside ? 'hidden' : 'ended';
}

const MAX_LOCK_BYTES = 4096;
const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ESTALE'];
const UNREADABLE = ['EACCES', 'EPERM', 'ELOOP', 'EISDIR', 'ESPIPE', 'ENXIO'];

export const lockFileOf = (vault: string) =>
  posix.join(posix.dirname(vault), `.${posix.basename(vault)}.lock`);

/**
 * Undefined where there is none. In a shared folder anything may bear the lock's name, also a pipe or a
 * link to an endless device: those read as empty.
 */
export async function readLockFile(path: string): Promise<string | undefined> {
  try {
    const file = await open(
      toDiskPath(path),
      constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW,
    );
    const { buffer, bytesRead } = await file
      .read(Buffer.alloc(MAX_LOCK_BYTES), 0, MAX_LOCK_BYTES, 0)
      .finally(() => file.close());
    return buffer.toString('utf8', 0, bytesRead);
  } catch (error) {
    if (ABSENT.includes(codeOf(error) ?? '')) return undefined;
    if (UNREADABLE.includes(codeOf(error) ?? '')) return '';
    throw error;
  }
}

/** Fails with `EEXIST` where there is one. */
export async function writeLockFile(path: string, text: string): Promise<void> {
  const file = await open(toDiskPath(path), 'wx', 0o644);
  try {
    // Whatever the umask, other users must be able to see who holds it.
    await file.chmod(0o644).catch(() => {});
    await file.writeFile(text).finally(() => file.close());
  } catch (error) {
    await unlink(toDiskPath(path)).catch(() => {});
    throw error;
  }
}

/** Only while it still holds `text`: anything else is another writer's. */
export async function removeLockFile(path: string, text: string): Promise<void> {
  if ((await readLockFile(path).catch(() => undefined)) === text)
    await unlink(toDiskPath(path)).catch(() => {});
}
