// Edits that must look at every file first, and so run as jobs.

import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { sortInTurns } from '../../base/sorting/sort.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { reorder } from '../../devices/result-set/edits.ts';
import { trackIn } from '../../devices/result-set/known-tags.ts';
import type { Reference } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { type Found, findUnder } from '../find/find.ts';
import { loadTags } from '../tags/tag-loader.ts';
import { orderBy, type SortKey, sortsByStat, sortsByTags } from './order.ts';

export function sortJob(workspace: Workspace, set: ResultSet, by: SortKey): Job {
  return {
    title: `Sort ${set.references.title} by ${by}`,
    changesFiles: false,
    uses: [set],
    async run(control) {
      const before = set.references.all();
      const stats: (Pick<Stat, 'size' | 'mtimeMs'> | undefined)[] = [];
      if (sortsByStat(by)) {
        await statEach(set, control, (id, { stat }) => {
          stats[Number(id)] = stat && { size: stat.size, mtimeMs: stat.mtimeMs };
        });
      }
      if (sortsByTags(by)) await loadTags(workspace, set, before, control);
      const order = orderBy<Reference>(by, {
        locationOf: ({ handle, path }) => handle + path,
        statOf: ({ id }) => stats[Number(id)],
        trackOf: (entry) => trackIn(set, entry),
      });
      reorder(set.references, before, await sortInTurns(before, order, control.signal));
    },
  };
}

/** A target that cannot be looked at, as in a vault that stays locked, is not taken for missing. */
export function dropMissingJob(set: ResultSet, onDropped: (count: number) => void): Job {
  return {
    title: `Drop the missing entries of ${set.references.title}`,
    changesFiles: false,
    uses: [set],
    async run(control) {
      const gone = new Set<string>();
      await statEach(set, control, (id, { missing }) => missing && gone.add(id));
      set.references.edit((all) => all.filter(({ id }) => !gone.has(id)));
      onDropped(gone.size);
    },
  };
}

export async function statEach(
  set: ResultSet,
  control: JobControl,
  take: (id: string, found: Found) => void,
): Promise<void> {
  const { signal, progress } = control;
  progress.totalFiles = set.references.all().length;
  for await (const batch of findUnder(
    { device: set, path: '/' },
    { signal, withStats: true, onUnreadable: control.fail },
  )) {
    await control.checkpoint();
    for (const found of batch) take(found.path.slice(1), found);
    progress.files += batch.length;
  }
}
