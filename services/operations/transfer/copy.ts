import { collect } from '../../base/files/content.ts';
import { createBatches } from './batches.ts';
import {
  bytesOf,
  type Copy,
  isHardLinked,
  type PendingFile,
  type SourceEntry,
  versionOf,
} from './entries.ts';
import type { Run } from './run.ts';
import { copySingleFiles } from './single-files.ts';
import type { Target } from './target.ts';
import { ensureFolder, finishFolders, folderFor, makeFoldersFor } from './target-folders.ts';

const SMALL_BYTES = 256 * 1024;
const ROUND_FILES = 2000;
/** Each round is a commit of the vault, and a plain copy has no source waiting for that. */
const ROUND_FILES_INTO_VAULT = 10_000;
const ROUND_BYTES = 256 * 1024 * 1024;

/**
 * Copies entries as they come: small files in batches, and the others each by itself. Gives the copies in rounds,
 * so that a move frees space as it goes. The last round comes once the folders have their attributes.
 */
export async function* copyInRounds(
  run: Run,
  target: Target,
  entries: AsyncIterable<readonly SourceEntry[]>,
): AsyncIterable<Copy[]> {
  const { device } = target;
  const { progress } = run.control;
  const roundFiles = device.container && !run.request.move ? ROUND_FILES_INTO_VAULT : ROUND_FILES;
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

  const batches = createBatches(run, target, {
    arrived,
    copySingly: (files) =>
      copySingleFiles(run, target, files, firstCopies, (file, copy) =>
        copy ? arrived(file, copy) : leaveOut(file.entry),
      ),
  });

  async function add(entry: SourceEntry): Promise<void> {
    const folder =
      typeof entry.parent?.made === 'object' ? entry.parent.made : await folderFor(run, target, entry);
    if (!folder) return leaveOut(entry);
    if (isSmallAndPlain(target, entry)) {
      const data = entry.content && (await collect(entry.content).catch(() => undefined));
      if (entry.content) entry.content = undefined;
      return batches.addSmall({ entry, folder, data });
    }
    const isInPassing = entry.source.device.scan !== undefined;
    // In an archive, a further name of a file refers to an earlier entry.
    if (isInPassing && isHardLinked(entry.stat)) await batches.drain();
    return batches.addSingle({ entry, folder }, isInPassing);
  }

  try {
    for await (const some of entries) {
      if (some.length > 1 && !device.oneShot) await makeFoldersFor(run, target, some);
      for (const entry of some) {
        if (entry.stat.kind !== 'folder') await add(entry);
        else if (!entry.onlyHolds) await ensureFolder(run, target, entry);
        if (device.oneShot || (round.copies.length < roundFiles && round.bytes < ROUND_BYTES)) continue;
        const { copies } = round;
        round = { copies: [], bytes: 0 };
        yield copies;
      }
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
