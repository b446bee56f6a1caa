import { createBulk } from '../../devices/disk/bulk.ts';
import type { Job } from '../../devices/jobs/job.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { bytesOf, type Item } from './item.ts';
import { planTree } from './plan.ts';
import type { Selection } from './request.ts';
import { trackFailures } from './retry.ts';
import { findRoots, listSources } from './roots.ts';

/** Hands `take` what a copy or move would take, and changes nothing. */
export function previewJob(workspace: Workspace, request: Selection, take: (item: Item) => void): Job {
  return {
    title: 'Look for what matches',
    changesFiles: false,
    uses: [...new Set(request.sources.map(({ device }) => device))],
    async run(control) {
      const survey = {
        workspace,
        request,
        control,
        bulk: createBulk(),
        ...trackFailures(control, new Set()),
      };
      try {
        for (const root of await findRoots(survey, await listSources(request))) {
          await planTree(survey, root, (item) => {
            if (item.onlyHolds) return;
            if (item.stat.kind !== 'folder') control.progress.files++;
            control.progress.bytes += bytesOf(item);
            take(item);
          });
        }
      } finally {
        survey.bulk.close();
      }
    },
  };
}
