import type { Job } from '../../devices/jobs/job.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { bytesOf, type SourceEntry } from './entries.ts';
import type { Selection } from './request.ts';
import { trackFailures } from './run.ts';
import { selectTree } from './select.ts';
import { findRoots, listSources } from './sources.ts';

/** Hands `take` what a copy or move would take, and changes nothing. */
export function previewJob(
  workspace: Workspace,
  request: Selection,
  take: (entry: SourceEntry) => void,
): Job {
  return {
    title: 'Look for what matches',
    changesFiles: false,
    uses: [...new Set(request.sources.map(({ device }) => device))],
    async run(control) {
      const run = { workspace, request, control, failures: trackFailures(control, new Set()), changes: [] };
      for (const root of await findRoots(run, await listSources(request))) {
        await selectTree(run, root, (entry) => {
          if (entry.onlyHolds) return;
          if (entry.stat.kind !== 'folder') control.progress.files++;
          control.progress.bytes += bytesOf(entry);
          take(entry);
        });
      }
    },
  };
}
