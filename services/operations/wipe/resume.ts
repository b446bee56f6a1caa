import { hostname } from 'node:os';
import { isCancellation, unlessMissing } from '../../base/errors/failure.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import type { Job } from '../../devices/jobs/job.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { takeOver } from '../../system/processes/owned-files.ts';
import type { Site } from './doomed.ts';
import { eraseOnDisk } from './erase-on-disk.ts';
import { checkChangeable } from './guards.ts';
import { type Journal, journalAt } from './journal.ts';
import { abandonedJournals } from './journal-folder.ts';
import { type JournalContent, readJournal } from './journal-format.ts';
import { collectNews } from './news.ts';
import { bytesToWrite } from './run.ts';
import { findUnfinished } from './unfinished.ts';
import { countFiles, noteUnlinked } from './wipe-sites.ts';

/** Finishes the wipes that a crash, a failure or a cancellation left half done. */
export function resumeJob(workspace: Workspace): Job {
  const { disk } = workspace;
  return {
    title: 'Finish interrupted wipes',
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
  const sites = content ? await findUnfinished(workspace.disk, content, control) : [];
  const taken = await takeOver(path);
  if (!taken) return;
  const journal = journalAt(taken);
  try {
    if (content) await finish(workspace, control, { content, journal, sites });
  } finally {
    const { files, folders } = countFiles(sites, () => 0);
    // A folder that stays because of a stranger in it would otherwise be reported at every start.
    await (files > 0 || (folders > 0 && control.signal.aborted) ? journal.release() : journal.remove());
  }
}

interface Resumed {
  readonly content: JournalContent;
  readonly journal: Journal;
  readonly sites: readonly Site[];
}

async function finish(workspace: Workspace, control: JobControl, { content, journal, sites }: Resumed) {
  const { mode, inPlace } = content;
  const { files, bytes } = countFiles(sites, (entry) => bytesToWrite(entry, mode));
  control.progress.totalFiles += files;
  control.progress.totalBytes += bytes;
  const pauseMs = workspace.config.wipe.pause_ms;
  const settings = { mode, isDefaultMode: !content.isNamedMode, inPlace, onlyUnchanged: false, pauseMs };
  const run = { ...settings, isResumed: true, control, journal, shared: new Map(), unlinked: new Map() };
  const news = collectNews(workspace, { spellings: new Map() }, 'Finish interrupted wipes', mode);
  try {
    for (const site of sites) await eraseOnDisk(run, site);
  } finally {
    noteUnlinked(run);
    news.finish(sites);
  }
}
