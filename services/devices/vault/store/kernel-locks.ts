// Locks that need no room and no permission, hold for every name of the file, and go with their process.
import { spawn } from 'node:child_process';
import { type FileHandle, statfs } from 'node:fs/promises';
import { createServer } from 'node:net';
import { codeOf } from '../../../base/errors/failure.ts';
import { toDiskPath } from '../../../base/text/names.ts';
import { fileCalls } from '../../../system/native/file-calls.ts';

export type Outcome = 'held' | 'taken' | 'unavailable';

// Node versions pad shorter socket names differently.
const SOCKET_NAME_BYTES = 108;
// On SMB a lock is mandatory, and would shut readers out.
const SMB_TYPES = [0xff534d42, 0xfe534d42];

/** Reaches as far as the network namespace. `identity` is the file's device and inode. */
export function bindSocket(identity: string): Promise<{ outcome: Outcome; close(): Promise<void> }> {
  const without = (outcome: Outcome) => ({ outcome, close: async () => {} });
  if (process.platform !== 'linux') return Promise.resolve(without('unavailable'));
  return new Promise((resolve) => {
    const server = createServer((connection) => connection.destroy()).unref();
    server.on('error', (error) => resolve(without(codeOf(error) === 'EADDRINUSE' ? 'taken' : 'unavailable')));
    server.listen(`\0purser-vault-${identity}`.padEnd(SOCKET_NAME_BYTES, '.'), () =>
      resolve({ outcome: 'held', close: () => new Promise((closed) => server.close(() => closed())) }),
    );
  });
}

/**
 * Reaches into containers. The lock belongs to the open file, and lasts until `file` is closed. So without
 * the addon, the program `flock` can take it on our descriptor.
 */
export async function flock(file: FileHandle, path: string): Promise<Outcome> {
  if (process.platform !== 'linux') return 'unavailable';
  const type = (await statfs(toDiskPath(path), { bigint: true }).catch(() => undefined))?.type ?? 0n;
  if (SMB_TYPES.includes(Number(BigInt.asUintN(32, type)))) return 'unavailable';
  const native = fileCalls();
  if (native) {
    return native.lockFile(file.fd).then(
      () => 'held',
      (error) => (codeOf(error) === 'EAGAIN' ? 'taken' : 'unavailable'),
    );
  }
  return new Promise((resolve) => {
    const child = spawn('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', file.fd] });
    let complained = false;
    child.stderr?.on('data', () => (complained = true));
    child.on('error', () => resolve('unavailable'));
    // BusyBox exits with 1 for any error, but is silent only if the lock is taken.
    child.on('close', (status) =>
      resolve(status === 0 ? 'held' : status === 1 && !complained ? 'taken' : 'unavailable'),
    );
  });
}
