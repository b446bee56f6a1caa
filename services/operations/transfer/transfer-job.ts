import { formatCount } from '../../base/text/quantities.ts';
import type { Change } from '../../devices/changes.ts';
import type { Device } from '../../devices/device.ts';
import { createBulk } from '../../devices/disk/bulk.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { makeFolders } from '../../devices/make-folders.ts';
import { locationOf, nameOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { carry } from './carry.ts';
import { checkTarget, findDestination } from './destination.ts';
import { createGuards } from './guards.ts';
import type { Item } from './item.ts';
import { createLedger } from './ledger.ts';
import { transferReferences } from './references.ts';
import type { TransferRequest } from './request.ts';
import { type Decisions, folderKey, trackFailures } from './retry.ts';
import { entriesOf, findRoots, listSources } from './roots.ts';
import type { Survey, TakenFolder, Transfer } from './transfer.ts';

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
      const survey = {
        workspace,
        request,
        control,
        bulk: createBulk(request),
        ...trackFailures(control, failed, only),
      };
      try {
        if (device.references)
          control.progress.files = await transferReferences(survey, request, device.references);
        else await writingTo(workspace, device, () => transferFiles(survey, title, decisions));
      } finally {
        survey.bulk.close();
      }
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

async function transferFiles(
  survey: Survey & Pick<Transfer, 'request' | 'control'>,
  title: string,
  decisions: Decisions,
): Promise<void> {
  const { request, workspace } = survey;
  const { device } = request.target;
  decisions.sources ??= await listSources(request);
  const found = await findRoots(survey, decisions.sources);
  if (found.length === 0) return;
  const destination = decisions.destination ?? (await findDestination(request, found));
  const { folder, newName } = destination;
  const guards = await createGuards(survey, found, destination);
  const top = { path: folder.path, isOurs: false };
  const roots = found.flatMap((root): Item[] => {
    try {
      guards.checkRoot(root);
    } catch (error) {
      survey.fail(root.source, error);
      return [];
    }
    return [newName ? { ...root, name: newName } : { ...root, made: root.contentsOnly ? top : undefined }];
  });
  if (roots.length === 0) return;

  const operation = { title };
  const changes: Change[] = [];
  const announce = () => workspace.changes.announce(operation, changes.splice(0));
  const folders: TakenFolder[] = [];
  const state = {
    ledger: createLedger(device),
    folders,
    earlierFolders: decisions.folders,
    firstCopies: new Map(),
    changes,
    announce,
  };
  try {
    for (const place of destination.isMissing ? await makeFolders(folder) : [])
      changes.push({ kind: 'written', place });
    decisions.destination = { folder, newName };
    await carry({ ...survey, ...state, device, top, guards }, roots);
  } finally {
    for (const taken of folders) decisions.folders.set(folderKey(taken.item), taken);
    announce();
  }
}
