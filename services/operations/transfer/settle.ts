import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import { locationOf } from '../../devices/place.ts';
import { bytesOf, type Copied, isHardLinked } from './item.ts';
import { wipeSources } from './remove-sources.ts';
import type { Transfer } from './transfer.ts';
import { createCopyDigester, digestOf, mismatch, reopened } from './verify.ts';

/** Takes copies through what follows them: made durable, read back, and only then their sources wiped. */
export interface Settlement {
  add(copied: Copied): void;
  /** A move frees its source's space as it goes, and not only at its end. */
  isDue(): boolean;
  settle(): Promise<void>;
  /** False where some copy may not be durable. */
  settleAll(): Promise<boolean>;
}

const DUE_FILES = 2000;
const DUE_BYTES = 256 * 1024 * 1024;

export function createSettlement(transfer: Transfer): Settlement {
  const { device, request } = transfer;
  // Like cp, a plain copy leaves it to the kernel when to write.
  const needsFlush = request.move || request.verify || !device.hostPath;
  const flushedFolders = new Set<string>();
  const hardLinked: Copied[] = [];
  let waiting: Copied[] = [];
  let waitingBytes = 0;
  // It stands for the rest of the job: after a failed sync, the next one can succeed though data is lost.
  let failedSync: unknown;

  async function flush(copies: readonly Copied[]): Promise<boolean> {
    const folders = transfer.folders.map(({ path }) => path).filter((path) => !flushedFolders.has(path));
    try {
      if (failedSync) throw failedSync;
      if (device.hostPath) await flushTop(transfer);
      await device.flush([...copies.map(({ path }) => path), ...folders]);
      for (const path of folders) flushedFolders.add(path);
      return true;
    } catch (error) {
      if (device.oneShot || isCancellation(error)) throw error;
      for (const { item } of copies) transfer.fail(item.source, error);
      if (copies.length === 0) transfer.fail({ device, path: transfer.top.path }, error);
      failedSync = error;
      return false;
    }
  }

  async function during<T>(stage: string, work: () => Promise<T>): Promise<T> {
    const { progress } = transfer.control;
    progress.stage = stage;
    try {
      return await work();
    } finally {
      progress.stage = undefined;
    }
  }

  async function settle(copies: readonly Copied[]): Promise<void> {
    transfer.announce();
    if (!needsFlush || !(await during('syncing', () => flush(copies)))) return;
    // Of the versions that an archive holds under one path, only the last is still there.
    const current = [...new Map(copies.map((copied) => [copied.path, copied])).values()];
    const sound = request.verify ? await during('verifying', () => readBack(transfer, current)) : current;
    if (request.move) await during('wiping originals', () => wipeSources(transfer, sound));
    transfer.announce();
  }

  return {
    add(copied) {
      transfer.changes.push({ kind: 'written', place: { device, path: copied.path } });
      // A file is overwritten only when all its names go together.
      (request.move && isHardLinked(copied.item.stat) ? hardLinked : waiting).push(copied);
      waitingBytes += bytesOf(copied.item);
    },
    isDue: () => !device.oneShot && (waiting.length >= DUE_FILES || waitingBytes >= DUE_BYTES),
    async settle() {
      const due = waiting;
      waiting = [];
      waitingBytes = 0;
      await settle(due);
    },
    async settleAll() {
      await settle([...waiting, ...hardLinked]);
      return !failedSync;
    },
  };
}

/** The target folder may be new itself. Under one that the user may not read, such as /home, it is not. */
async function flushTop({ device, top }: Transfer): Promise<void> {
  await device.flush([top.path]).catch((error) => {
    if (codeOf(error) !== 'EACCES') throw error;
  });
}

async function readBack(transfer: Transfer, copies: readonly Copied[]): Promise<Copied[]> {
  const { signal } = transfer.control;
  const device = await reopened(transfer.workspace, transfer.device);
  const scanned = new Map<string, string>();
  for await (const { path, stat, content } of device.scan?.('/', signal) ?? []) {
    if (stat.kind === 'file') scanned.set(path, await digestOf(content));
  }
  const digestOfCopy = createCopyDigester(device, signal);
  const sound: Copied[] = [];
  for (const copied of copies) {
    const { item, path, digest } = copied;
    await transfer.attempt(item.source, async () => {
      const isSame =
        item.stat.kind === 'link'
          ? (await device.stat(path)).linkTarget === item.stat.linkTarget
          : digest === (scanned.get(path) ?? (await digestOfCopy(path)));
      if (isSame) sound.push(copied);
      else transfer.fail(item.source, mismatch(locationOf({ device, path })));
    });
  }
  return sound;
}
