// Edits that must look at every file first, and so run as jobs.

import type { JobControl } from '../../base/jobs/control.ts';
import { type Order, sortInTurns } from '../../base/sorting/sort.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { reorder } from '../../devices/result-set/edits.ts';
import { trackIn } from '../../devices/result-set/known-tags.ts';
import type { Reference } from '../../devices/result-set/reference.ts';
import type { ResultSet } from '../../devices/result-set/result-set.ts';
import { type Found, findUnder } from '../find/find.ts';
import { awaitsTags, loadTags } from '../tags/tag-loader.ts';

export type SortKey = 'name' | 'location' | 'size' | 'time' | 'title' | 'artist' | 'album' | 'duration';

/** Size and time put the largest and the newest first, as the panes do. What lacks the key goes last. */
export function sortJob(set: ResultSet, by: SortKey): Job {
  return {
    title: `Sort ${set.references.title} by ${by}`,
    changesFiles: false,
    uses: [set],
    async run(control) {
      const before = set.references.all();
      const order = await orderFor(set, by, control);
      reorder(set.references, before, await sortInTurns(before, order, control.signal));
    },
  };
}

async function orderFor(set: ResultSet, by: SortKey, control: JobControl): Promise<Order<Reference>> {
  if (by === 'name') return (key, { name }) => key.natural(name);
  // A folder's content stays together only if the slash sorts before every other character.
  if (by === 'location') return (key, { handle, path }) => key.natural((handle + path).replaceAll('/', '\0'));
  if (by === 'size' || by === 'time') {
    const amounts: number[] = [];
    await statEach(set, control, (id, { stat }) => {
      if (stat) amounts[Number(id)] = -(by === 'size' ? stat.size : stat.mtimeMs);
    });
    return (key, { id }) => key.number(amounts[Number(id)] ?? Infinity);
  }
  const unread = set.references.all().filter((entry) => awaitsTags(set, entry));
  control.progress.totalFiles = unread.length;
  for (const entry of unread) {
    await control.checkpoint();
    await loadTags(set, entry, control.signal);
    control.progress.files++;
  }
  if (by === 'duration') return (key, entry) => key.number(trackIn(set, entry)?.durationMs ?? Infinity);
  return (key, entry) => {
    const tag = trackIn(set, entry)?.[by];
    key.last(tag === undefined).natural(tag ?? '');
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

async function statEach(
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
