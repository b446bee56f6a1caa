import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import type { Entry } from '../../base/files/entry.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { locationOf } from '../../devices/place.ts';
import { referenceTo } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import { findAmong, findUnder } from './find.ts';
import type { Rules } from './rules.ts';

/** All that lies under a folder, or only these of its entries and what lies under them. */
export interface Scope {
  readonly folder: Place;
  readonly entries?: readonly Entry[];
}

/** Streams the matches into `results`. What cannot be read is in the job's report. */
export function findJob(
  title: string,
  scopes: readonly Scope[],
  rules: Rules | undefined,
  results: ResultSet,
  onCompressed?: () => void,
): Job {
  return {
    title,
    changesFiles: false,
    uses: [results, ...scopes.map(({ folder }) => folder.device)],
    async run({ signal, progress, checkpoint, fail }) {
      const options = { rules, signal, onUnreadable: fail, onCompressed };
      for (const { folder, entries } of scopes) {
        try {
          for await (const batch of entries
            ? findAmong(folder, entries, options)
            : findUnder(folder, options)) {
            await checkpoint();
            results.references.gather(batch.map((found) => referenceTo(found, found.kind)));
            progress.files += batch.length;
          }
        } catch (error) {
          if (isCancellation(error) || codeOf(error) === 'REFUSED') throw error;
          fail(locationOf(folder), error);
        }
      }
    },
  };
}
