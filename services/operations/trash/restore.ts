import { posix } from 'node:path';
import { codeOf, refusal, unlessMissing } from '../../base/errors/failure.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Change } from '../../devices/changes.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { makeFolders } from '../../devices/make-folders.ts';
import { guardOpenContainers, refuseIfReadOnly } from '../../devices/refuse-unchangeable.ts';
import { traitsOf } from '../../devices/traits.ts';
import type { TrashReference } from '../../devices/trash/trash.ts';
import type { Workspace } from '../../devices/workspace.ts';

const MOVE_IT = 'Move it out of the trash to a place of your choice.';

/** Puts entries back where they came from, making the folders on the way. It replaces nothing. */
export function restoreJob(workspace: Workspace, entries: readonly TrashReference[]): Job {
  const { disk } = workspace;
  const [only] = entries.length === 1 ? entries : [];
  const operation = { title: `Restore ${only ? only.name : formatCount(entries.length, 'item')}` };
  const onDisk = (path: string) => ({ device: disk, path });

  async function restore({ path, original }: TrashReference, changes: Change[]): Promise<void> {
    if (original === undefined) throw refusal(`The trash has no record of where this came from. ${MOVE_IT}`);
    const [from, to, folder] = [onDisk(path), onDisk(original), onDisk(posix.dirname(original))];
    refuseIfReadOnly(workspace, to);
    // A record on someone else's medium must not have folders made anywhere else.
    if ((await traitsOf(folder)).mount !== (await traitsOf(onDisk(posix.dirname(path)))).mount)
      throw refusal(`Its old place is on another file system. ${MOVE_IT}`);
    if (!(await unlessMissing(disk.stat(folder.path))))
      for (const place of await makeFolders(folder)) changes.push({ kind: 'made-folder', place });
    await disk.rename(path, original).catch((error) => {
      if (codeOf(error) !== 'EEXIST') throw error;
      throw refusal('Something else has this name now, so it stays in the trash. Rename that first.');
    });
    changes.push({ kind: 'renamed', from, to });
  }

  return {
    title: operation.title,
    changesFiles: true,
    uses: [disk],
    places: entries.flatMap(({ path, original = path }) => [onDisk(path), onDisk(original)]),
    async run(control) {
      const refuseIfOpen = await guardOpenContainers(workspace);
      const changes: Change[] = [];
      // A folder comes back before what was trashed out of it.
      const depthOf = ({ original = '' }: TrashReference) => original.split('/').length;
      control.progress.totalFiles = entries.length;
      try {
        for (const entry of entries.toSorted((one, other) => depthOf(one) - depthOf(other))) {
          await control.attempt(entry.original ?? entry.path, async () => {
            await refuseIfOpen(onDisk(entry.path));
            await restore(entry, changes);
            control.progress.files++;
          });
        }
        // The records go only once the entries are safely back.
        await disk.flush([
          ...new Set(changes.flatMap((change) => ('to' in change ? posix.dirname(change.to.path) : []))),
        ]);
      } finally {
        workspace.changes.announce(operation, changes);
      }
    },
  };
}
