// Two locks, because neither does alone. A file beside the vault names its holder and is seen from other
// hosts, but needs room and permission. On Linux, a socket named after the inode needs neither, holds for
// every name of the file, and goes with its process.
import { execFile } from 'node:child_process';
import { constants } from 'node:fs';
import { open, readFile, unlink } from 'node:fs/promises';
import { createServer, type Server } from 'node:net';
import { hostname } from 'node:os';
import { posix } from 'node:path';
import { promisify } from 'node:util';
import { causeOf } from '../../errors/describe.ts';
import { codeOf, Failure } from '../../errors/failure.ts';
import { toDiskPath } from '../../text/names.ts';

interface Holder {
  readonly host: string;
  readonly pid: number;
  readonly started: string;
}

const LOCK_VERSION = 1;
const MAX_LOCK_BYTES = 4096;
// Node versions pad shorter socket names differently.
const SOCKET_NAME_BYTES = 108;

const lockFileOf = (vault: string) => posix.join(posix.dirname(vault), `.${posix.basename(vault)}.lock`);
const busy = (who: string) =>
  new Failure('EBUSY', undefined, `${who} is writing to this vault. Open it again when that has finished.`);

/** Tells a process from a later one with the same id. Undefined where the system does not say. */
async function startOf(pid: number): Promise<string | undefined> {
  try {
    if (process.platform !== 'linux') {
      const env = { ...process.env, LC_ALL: 'C', TZ: 'UTC' };
      return (await promisify(execFile)('ps', ['-o', 'lstart=', '-p', `${pid}`], { env })).stdout.trim();
    }
    const status = await readFile(`/proc/${pid}/stat`, 'latin1');
    const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
    const boot = (await readFile('/proc/sys/kernel/random/boot_id', 'latin1')).trim();
    return fields[0] === 'Z' ? 'ended' : `${boot} ${fields[19]}`;
  } catch {
    return undefined;
  }
}

async function isAlive({ pid, started }: Holder): Promise<boolean> {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) !== 'EPERM') return false;
  }
  return ((await startOf(pid)) ?? started) === started;
}

/** In a shared folder anything may bear the lock's name, also a pipe or a link to an endless device. */
async function readStart(path: string): Promise<string> {
  const file = await open(toDiskPath(path), constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW);
  const { buffer, bytesRead } = await file
    .read(Buffer.alloc(MAX_LOCK_BYTES), 0, MAX_LOCK_BYTES, 0)
    .finally(() => file.close());
  return buffer.toString('utf8', 0, bytesRead);
}

async function readHolder(file: string): Promise<Holder | undefined> {
  try {
    const { host, pid, started } = JSON.parse(await readStart(file));
    return typeof host === 'string' && Number.isInteger(pid) && pid > 0 ? { host, pid, started } : undefined;
  } catch {
    return undefined;
  }
}

/** Why the vault at this real path cannot be written now, as far as its lock file says. */
export async function findOtherWriter(vault: string): Promise<Failure | undefined> {
  const file = lockFileOf(vault);
  const holder = await readHolder(file);
  if (!holder) return undefined;
  if (holder.host === hostname()) return (await isAlive(holder)) ? busy(`Process ${holder.pid}`) : undefined;
  const { message } = busy(`Process ${holder.pid} on ${holder.host}`);
  return new Failure('EBUSY', undefined, `${message} If that process is gone, remove ${file}.`);
}

function holdSocket(identity: string): Promise<Server | undefined> {
  if (process.platform !== 'linux') return Promise.resolve(undefined);
  return new Promise((resolve, reject) => {
    const server = createServer((connection) => connection.destroy()).unref();
    server.on('error', (error) =>
      codeOf(error) === 'EADDRINUSE' ? reject(busy('Another process')) : resolve(undefined),
    );
    server.listen(`\0purser-vault-${identity}`.padEnd(SOCKET_NAME_BYTES, '.'), () => resolve(server));
  });
}

async function writeLockFile(path: string): Promise<void> {
  const holder = {
    version: LOCK_VERSION,
    host: hostname(),
    pid: process.pid,
    started: await startOf(process.pid),
  };
  const file = await open(toDiskPath(path), 'wx', 0o644);
  try {
    await file.writeFile(`${JSON.stringify(holder)}\n`).finally(() => file.close());
  } catch (error) {
    await removeLockFile(path);
    throw error;
  }
}

const removeLockFile = (path: string) => unlink(toDiskPath(path)).catch(() => {});

/** `identity` is the file's device and inode. Resolves to the function that gives the lock back. */
export async function takeLock(vault: string, identity: string): Promise<() => Promise<void>> {
  const file = lockFileOf(vault);
  const socket = await holdSocket(identity).catch(async (error) => {
    throw (await findOtherWriter(vault)) ?? error;
  });
  const closeSocket = () =>
    new Promise<void>((resolve) => (socket ? socket.close(() => resolve()) : resolve()));
  const other = await findOtherWriter(vault);
  if (other) {
    await closeSocket();
    throw other;
  }
  // Without the socket, a file that names nobody may be a lock that is just being taken.
  if (socket || (await readHolder(file))) await removeLockFile(file);
  try {
    await writeLockFile(file);
    return () => removeLockFile(file).then(closeSocket);
  } catch (error) {
    const taken = codeOf(error) === 'EEXIST' ? await findOtherWriter(vault) : undefined;
    if (socket && !taken) return closeSocket;
    await closeSocket();
    throw taken ?? new Failure('EBUSY', file, `The vault cannot be locked for writing. ${causeOf(error)}`);
  }
}
