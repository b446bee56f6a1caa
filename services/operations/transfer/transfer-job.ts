// A transfer, from top to bottom: find the sources and the target, rename what can be renamed, plan the rest,
// and then, round by round, copy, make durable, verify and remove the sources.
import { formatCount } from '../../base/text/quantities.ts';
import type { Operation } from '../../devices/changes.ts';
import type { Device } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { makeFolders } from '../../devices/make-folders.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { copyInRounds } from './copy.ts';
import { checkTarget, type Destination, findDestination } from './destination.ts';
import type { SourceEntry } from './entries.ts';
import { createGuards } from './guards.ts';
import { createFlusher, refuseUnconfirmable } from './make-durable.ts';
import { createLossReporter } from './metadata.ts';
import { planCopies } from './plan.ts';
import { transferReferences } from './references.ts';
import { removeEmptiedFolders, removeSources } from './remove-sources.ts';
import { createRenamer } from './rename.ts';
import type { Source, TransferRequest } from './request.ts';
import { during, type Run, trackFailures } from './run.ts';
import { entriesOf, findRoots, listSources } from './sources.ts';
import { folderKey, type TakenFolder, type Target } from './target.ts';
import { verifyCopies } from './verify.ts';
import { trackWrittenPaths } from './written-paths.ts';

/** What a run decided. A retry keeps to it, since that run has changed what the request would now mean. */
interface Decisions {
  sources?: readonly Source[];
  destination?: Destination;
  /** By `folderKey`. */
  readonly folders: Map<string, TakenFolder>;
}

const ENTRIES_PER_SLICE = 2048;

/** Copies or moves. `only` limits it to these locations: those that failed before, or that a preview showed. */
export function transferJob(
  workspace: Workspace,
  request: TransferRequest,
  only?: ReadonlySet<string>,
  decisions: Decisions = { folders: new Map() },
): Job {
  const { device } = request.target;
  const failed = new Set<string>();
  let canRetry = false;
  const entries = request.sources.flatMap(entriesOf);
  const what = entries.length === 1 && entries[0] ? nameOf(entries[0]) : formatCount(entries.length, 'item');
  const where = device.references?.title ?? locationOf(request.target);
  const title = `${request.move ? 'Move' : 'Copy'} ${what || '/'} to ${where}`;
  const handles = new Set(entries.map((entry) => entry.device.references?.at(entry.path)?.handle));
  const uses = () => {
    const referred = workspace.devices().filter(({ handle }) => handles.has(handle));
    return [...new Set([device, ...request.sources.map((source) => source.device), ...referred])];
  };
  return {
    title,
    changesFiles: !device.references,
    places: [...entries, request.target],
    get uses() {
      return uses();
    },
    async run(control) {
      checkTarget(workspace, request);
      const run = {
        workspace,
        request,
        control,
        failures: trackFailures(control, failed, only),
        changes: [],
      };
      if (device.references) control.progress.files = await transferReferences(run, device.references);
      else await writingTo(workspace, device, () => transferFiles(run, { title }, decisions));
      const { skipped } = control.progress;
      // Whoever takes a move for complete may go on to wipe the folder that it came from.
      if (request.move && skipped)
        control.note(`Not moved, because the name is taken: ${formatCount(skipped, 'item')}.`);
      // After a job that stopped early, more is left than what failed.
      canRetry = failed.size > 0 && !device.oneShot && !device.references;
    },
    retry: () => (canRetry ? transferJob(workspace, request, failed, decisions) : undefined),
  };
}

/** A new archive exists only if `work` has flushed it, and takes nothing more afterwards. */
export async function writingTo(
  workspace: Workspace,
  device: Device,
  work: () => Promise<void>,
): Promise<void> {
  try {
    await work();
  } catch (error) {
    await device.oneShot?.abandon();
    throw error;
  } finally {
    if (device.oneShot) await workspace.close(device);
  }
}

async function transferFiles(run: Run, operation: Operation, decisions: Decisions): Promise<void> {
  const { request, workspace, changes } = run;
  const { device } = request.target;
  decisions.sources ??= await listSources(request);
  const found = await findRoots(run, decisions.sources);
  if (found.length === 0) return;
  const destination = decisions.destination ?? (await findDestination(request, found));
  const { folder, newName } = destination;
  const guards = await createGuards(run, found, destination);
  const top = { path: folder.path, isOurs: false };
  const allowed = found.flatMap((root): SourceEntry[] => {
    try {
      guards.checkRoot(root);
    } catch (error) {
      run.failures.fail(root.source, error);
      return [];
    }
    return [newName ? { ...root, name: newName } : { ...root, made: root.contentsOnly ? top : undefined }];
  });

  const written = trackWrittenPaths(device);
  const target: Target = {
    device,
    top,
    isUnconfirmedMove: request.move === true && !(await traitsOf(folder)).confirmsWrites,
    guards,
    written,
    reserved: new Set(),
    folders: [],
    earlierFolders: decisions.folders,
  };
  const roots = await refuseUnconfirmable(run, target, allowed);
  if (roots.length === 0) return;
  const announce = () => workspace.changes.announce(operation, changes.splice(0));
  try {
    for (const place of destination.isMissing ? await makeFolders(folder) : [])
      changes.push({ kind: 'written', place });
    decisions.destination = { folder, newName };
    await copyAndRemove(run, target, leftToCopy(run, target, roots), announce);
  } finally {
    for (const taken of target.folders) decisions.folders.set(folderKey(taken.entry), taken);
    announce();
  }
}

/** Renames what a move can rename, and plans the rest. With rules, the plan says what to rename. */
async function* leftToCopy(
  run: Run,
  target: Target,
  roots: readonly SourceEntry[],
): AsyncIterable<readonly SourceEntry[]> {
  const { rules } = run.request;
  const rename = await createRenamer(run, target);
  for (const part of await planCopies(run, target, rules ? roots : await rename(roots))) {
    if (!Array.isArray(part)) for await (const entry of part) yield [entry];
    while (Array.isArray(part) && part.length > 0) {
      const some = part.splice(0, ENTRIES_PER_SLICE);
      yield rules ? await rename(some) : some;
    }
  }
}

async function copyAndRemove(
  run: Run,
  target: Target,
  entries: AsyncIterable<readonly SourceEntry[]>,
  announce: () => void,
) {
  const { move, verify } = run.request;
  // Like cp, a plain copy leaves it to the kernel when to write.
  const needsFlush = move || verify || !target.device.writesBack;
  const makeDurable = createFlusher(run, target);
  const reportLosses = createLossReporter(run, target);
  let isDurable = false;
  for await (const copies of copyInRounds(run, target, entries)) {
    announce();
    await reportLosses(copies);
    isDurable = needsFlush && (await makeDurable(copies));
    if (!isDurable) continue;
    // Of the versions that an archive holds under one path, only the last is still there.
    const current = [...new Map(copies.map((copy) => [copy.path, copy])).values()];
    const sound = verify ? await verifyCopies(run, target.device, current) : current;
    if (move) await during(run, 'wiping originals', () => removeSources(run, target, sound));
    announce();
  }
  await reportLosses(target.folders.filter(({ how }) => how === 'made'));
  if (move && isDurable) await removeEmptiedFolders(run, target);
}
