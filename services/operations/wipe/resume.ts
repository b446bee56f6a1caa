import { hostname } from 'node:os';
import { isCancellation, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { passCount } from '../../base/wiping/modes.ts';
import type { Job } from '../../devices/jobs/job.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { takeOver } from '../../system/processes/owned-files.ts';
import { createAnnouncer } from './announce.ts';
import { openFileSystems } from './batch.ts';
import { countEntries } from './chosen.ts';
import { checkChangeable } from './guards.ts';
import { journalAt } from './journal.ts';
import { abandonedJournals } from './journal-folder.ts';
import { readJournal } from './read-journal.ts';
import { eraseAll } from './run.ts';
import { findUnfinished } from './unfinished.ts';

const TITLE = 'Finish interrupted wipes';

/** Finishes the wipes that a crash, a failure or a cancellation left half done. */
export function resumeJob(workspace: Workspace): Job {
  const { disk } = workspace;
  return {
    title: TITLE,
    changesFiles: true,
    uses: [disk],
    // It reaches nothing by a name that the user knows.
    places: [],
    async run(control) {
      checkChangeable(workspace, { device: disk, path: '/' });
      for (const path of await abandonedJournals()) {
        await resume(workspace, control, path).catch((error) => {
          if (isCancellation(error)) throw error;
          control.fail(path, error);
        });
      }
      const { files } = control.progress;
      if (files > 0)
        control.note(`Finished wiping ${formatCount(files, 'file')} that an interrupted wipe had left.`);
    },
  };
}

async function resume(workspace: Workspace, control: JobControl, path: string): Promise<void> {
  const content = await unlessMissing(readJournal(path));
  // With a home folder that machines share, the paths and the process are another machine's.
  if (content && content.host !== hostname())
    return control.note(`${path}: Run "purser wipe --resume" on ${content.host}.`);
  const parents = content ? await findUnfinished(workspace.disk, content, control) : [];
  const taken = await takeOver(path);
  if (!taken) return;
  const journal = journalAt(taken);
  if (!content) return journal.remove();

  const { mode, inPlace, isNamedMode } = content;
  const settings = { mode, isDefaultMode: !isNamedMode, inPlace, onlyUnchanged: false, isResumed: true };
  const total = countEntries(parents);
  control.progress.totalFiles += total.files;
  control.progress.totalBytes += total.bytes * passCount(mode);
  const announcer = createAnnouncer(workspace, { parents, spellings: new Map() }, TITLE, mode);
  try {
    const fileSystems = await openFileSystems(parents);
    await eraseAll({ workspace, parents, settings, control, fileSystems, journal }, announcer.sometimes);
  } finally {
    announcer.atLast();
    const { files, folders } = countEntries(parents);
    // A folder that stays because of a stranger in it would otherwise be reported at every start.
    await (files > 0 || (folders > 0 && control.signal.aborted) ? journal.release() : journal.remove());
  }
}
