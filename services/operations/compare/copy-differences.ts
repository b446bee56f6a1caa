import { formatCount } from '../../base/text/quantities.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { transferJob } from '../transfer/transfer-job.ts';
import { type Difference, keyOf } from './verdicts.ts';

/** Copies each difference to its own place on the other side, and nothing that is the same there. */
export function copyDifferencesJob(workspace: Workspace, toCopy: readonly Difference[]): Job {
  const byFolder = new Map<string, { target: Place; sources: Place[] }>();
  for (const { found, folder } of toCopy) {
    const request = byFolder.get(keyOf(folder)) ?? { target: folder, sources: [] };
    request.sources.push(found.target);
    byFolder.set(keyOf(folder), request);
  }
  const places = toCopy.flatMap(({ found, folder }) => [found.target, folder]);
  return {
    title: `Copy ${formatCount(toCopy.length, 'difference')}`,
    changesFiles: true,
    uses: [...new Set(places.map(({ device }) => device))],
    places,
    async run(control) {
      control.progress.totalFiles = toCopy.length;
      for (const request of byFolder.values()) {
        const progress = { bytes: 0, totalBytes: 0, files: 0, totalFiles: 0 };
        await transferJob(workspace, { ...request, targetIsFolder: true }).run({ ...control, progress });
        control.progress.files += request.sources.length;
        control.progress.bytes += progress.bytes;
      }
    },
  };
}
