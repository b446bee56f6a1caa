// Several locks, because none does alone. A file beside the vault names its holder and is seen from other
// hosts, but needs room and permission, and outlives a crash. The kernel's locks are the other way round.
import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { hostname } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import { causeOf } from '../../../base/errors/describe.ts';
import { codeOf, Failure, unlessMissing } from '../../../base/errors/failure.ts';
import { toDiskPath } from '../../../base/text/names.ts';
import { bindSocket, flock, type Outcome } from './kernel-locks.ts';
import {
  describeSelf,
  type Holder,
  lockFileOf,
  parseHolder,
  readLockFile,
  removeLockFile,
  sharesKernel,
  stateOfHolder,
  writeLockFile,
} from './lock-file.ts';
import { fileMedium, stoppedWriting } from './medium.ts';
import { type Lock, readFront } from './store.ts';

/** A vault's real path, and the file that was opened there. */
interface VaultFile {
  readonly path: string;
  readonly handle: FileHandle;
}

// How long a writer may take from making its lock file to filling it.
const FILLING_MS = 1000;

const busy = (who: string, advice = '') =>
  new Failure(
    'EBUSY',
    undefined,
    `${who} is writing to this vault. Open it again when that has finished.${advice}`,
  );

async function identityOf(file: FileHandle): Promise<string> {
  const { dev, ino } = await file.stat({ bigint: true });
  return `${dev}-${ino}`;
}

/** Opening also makes a network file system drop what it has cached of the file. */
async function reopen({ path, handle }: VaultFile, access: number): Promise<FileHandle> {
  const file = await unlessMissing(open(toDiskPath(path), access | constants.O_NONBLOCK));
  try {
    if (file && (await identityOf(file)) === (await identityOf(handle))) return file;
    throw stoppedWriting('The file of this vault has been removed, renamed or replaced.');
  } catch (error) {
    await file?.close();
    throw error;
  }
}

/** Undefined only where `holder` has certainly ended. */
async function busyErrorFor(vault: string, holder: Holder, tryFlock: (identity: string) => Promise<Outcome>) {
  const state = await stateOfHolder(holder);
  if (state === 'ended') return undefined;
  if (state === 'running') return busy(`Process ${holder.pid}`);
  const where =
    holder.host === hostname()
      ? 'in another container, or on another host of this name,'
      : `on ${holder.host}`;
  const who = `Process ${holder.pid} ${where}`;
  const outcome =
    holder.flocked && (await sharesKernel(holder)) ? await tryFlock(holder.flocked) : 'unavailable';
  if (outcome === 'held') return undefined;
  return busy(who, outcome === 'taken' ? '' : ` If that process is gone, remove ${lockFileOf(vault)}.`);
}

/** Why the vault at this real path cannot be written now, as far as its lock file says. */
export async function findOtherWriter(vault: string): Promise<Failure | undefined> {
  const holder = parseHolder(await readLockFile(lockFileOf(vault)).catch(() => undefined));
  async function tryFlock(identity: string): Promise<Outcome> {
    const file = await open(toDiskPath(vault), constants.O_RDWR | constants.O_NONBLOCK).catch(
      () => undefined,
    );
    try {
      return file && (await identityOf(file)) === identity ? await flock(file, vault) : 'unavailable';
    } finally {
      await file?.close();
    }
  }
  return holder && busyErrorFor(vault, holder, tryFlock);
}

async function clearDeadLock(vault: VaultFile, flocked: Outcome): Promise<void> {
  const path = lockFileOf(vault.path);
  let text = await readLockFile(path);
  if (text !== undefined && !parseHolder(text)) text = await setTimeout(FILLING_MS, path).then(readLockFile);
  if (text === undefined) return;
  const holder = parseHolder(text);
  const tryFlock = async (identity: string) =>
    identity === (await identityOf(vault.handle)) ? flocked : 'unavailable';
  const error = holder && (await busyErrorFor(vault.path, holder, tryFlock));
  if (error) throw error;
  await removeLockFile(path, text);
}

/** Resolves to what the lock file must go on holding: our text, or else whatever could not be replaced. */
async function claimLockFile(vault: VaultFile, own: string, flocked: Outcome, canDoWithout: boolean) {
  const path = lockFileOf(vault.path);
  const before = await readLockFile(path);
  await clearDeadLock(vault, flocked);
  try {
    await writeLockFile(path, own);
    return own;
  } catch (error) {
    const found = await readLockFile(path);
    const isContested = codeOf(error) === 'EEXIST' && (found === undefined || found !== before);
    if (isContested) throw busy('Another process');
    if (canDoWithout) return found;
    throw new Failure('EBUSY', path, `The vault cannot be locked for writing. ${causeOf(error)}`);
  }
}

export async function takeLock(vault: VaultFile): Promise<Lock> {
  const path = lockFileOf(vault.path);
  const identity = await identityOf(vault.handle);
  const held = await reopen(vault, constants.O_RDWR);
  const socket = await bindSocket(identity);
  const releaseKernelLocks = () => held.close().finally(socket.close);
  try {
    const flocked = socket.outcome === 'taken' ? 'taken' : await flock(held, vault.path);
    if (flocked === 'taken') throw (await findOtherWriter(vault.path)) ?? busy('Another process');
    const own = await describeSelf(flocked === 'held' ? identity : undefined);
    const expected = await claimLockFile(vault, own, flocked, [flocked, socket.outcome].includes('held'));
    return {
      async confirm() {
        const file = await reopen(vault, constants.O_RDONLY);
        const [front, text] = await Promise.all([readFront(fileMedium(file)), readLockFile(path)]).finally(
          () => file.close(),
        );
        if (text === expected) return front;
        throw stoppedWriting('The lock of this vault has been removed, or taken by another process.');
      },
      release: () => removeLockFile(path, own).then(releaseKernelLocks),
    };
  } catch (error) {
    await releaseKernelLocks();
    throw error;
  }
}
