import { collect, contentOf } from '../../base/files/content.ts';
import { bytesOf, type Copy, isHardLinked, type SourceEntry, versionOf } from './entries.ts';
import type { Run } from './run.ts';
import { copySingleFile } from './single-file.ts';
import { createBatches, type PendingFile } from './small-files.ts';
import type { Target } from './target.ts';
import { ensureFolder, finishFolders, folderFor } from './target-folders.ts';

const SMALL_BYTES = 256 * 1024;
const ROUND_FILES = 2000;
const ROUND_BYTES = 256 * 1024 * 1024;

/**
 * Copies entries as they come: small files in batches, and the others one by one. Gives the copies in rounds,
 * so that a move frees space as it goes. The last round comes once the folders have their attributes.
 */
export async function* copyInRounds(
  run: Run,
  target: Target,
  entries: AsyncIterable<SourceEntry>,
): AsyncIterable<Copy[]> {
  const { device } = target;
  const { progress } = run.control;
  /** The first copy of each file that has several names. */
  const firstCopies = new Map<string, Copy>();
  const forLastRound: Copy[] = [];
  let round = { copies: [] as Copy[], bytes: 0 };

  function leaveOut(entry: SourceEntry): void {
    if (progress.totalFiles === 0) return;
    progress.totalFiles--;
    progress.totalBytes = Math.max(0, progress.totalBytes - bytesOf(entry));
  }

  function arrived({ entry, folder }: PendingFile, copy: Copy): void {
    progress.files++;
    progress.bytes += bytesOf(entry);
    target.written.record(folder, copy.path);
    run.changes.push({ kind: 'written', place: { device, path: copy.path } });
    // An archive tells of a file's further names only when it comes to them.
    const mayComeAgain = isHardLinked(entry.stat) || (entry.source.device.scan && entry.stat.kind === 'file');
    if (entry.supersedes) firstCopies.delete(versionOf(entry.supersedes));
    if (mayComeAgain && device.makeHardLink) firstCopies.set(versionOf(entry), copy);
    // A file is overwritten only when all its names go together.
    (run.request.move && isHardLinked(entry.stat) ? forLastRound : round.copies).push(copy);
    round.bytes += bytesOf(entry);
  }

  async function copyAlone(file: PendingFile): Promise<void> {
    const { entry, folder, data } = file;
    if (data) entry.content = contentOf(data);
    const copy = await copySingleFile(run, target, entry, folder, firstCopies);
    if (copy) arrived(file, copy);
    else leaveOut(entry);
  }

  const batches = createBatches(run, device, { arrived, copyAlone });
  try {
    for await (const entry of entries) {
      if (entry.stat.kind === 'folder') {
        if (!entry.onlyHolds) await ensureFolder(run, target, entry);
        continue;
      }
      const folder = await folderFor(run, target, entry);
      if (!folder) {
        leaveOut(entry);
      } else if (isSmallAndPlain(target, entry)) {
        const data = entry.content && (await collect(entry.content).catch(() => undefined));
        entry.content = undefined;
        await batches.add({ entry, folder, data });
      } else {
        // In an archive, a further name of a file refers to an earlier entry.
        await (entry.source.device.scan && isHardLinked(entry.stat)
          ? batches.drain()
          : batches.makeWayFor({ entry, folder }));
        await copyAlone({ entry, folder });
      }
      if (device.oneShot || (round.copies.length < ROUND_FILES && round.bytes < ROUND_BYTES)) continue;
      const { copies } = round;
      round = { copies: [], bytes: 0 };
      yield copies;
    }
    await batches.drain();
  } finally {
    await batches.abandon();
    await finishFolders(run, target);
  }
  yield [...round.copies, ...forLastRound];
}

function isSmallAndPlain({ device, guards }: Target, entry: SourceEntry): boolean {
  const { stat } = entry;
  if (stat.kind !== 'file' || stat.size > SMALL_BYTES || entry.supersedes || guards.refusalOf(entry))
    return false;
  return !(device.makeHardLink && isHardLinked(stat));
}
