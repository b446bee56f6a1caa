import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import { randomNameFor } from '../../base/wiping/random-name.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { createAnnouncer } from './announce.ts';
import { modeOn } from './batch.ts';
import { countEntries, remains } from './chosen.ts';
import { placesInUse } from './in-use.ts';
import type { WipePlan } from './plan.ts';
import { type BegunWipe, beginWipe, finishWipe, getsRandomNames } from './run.ts';
import { registerWipe } from './under-way.ts';

export interface WipeChoice {
  readonly mode: WipeMode;
  /** See `WipeSettings`. */
  readonly isDefaultMode?: boolean;
  readonly inPlace?: boolean;
}

/** Renames what the plan holds as soon as it is queued, and overwrites it when its turn comes. */
export function wipeJob(workspace: Workspace, plan: WipePlan, choice: WipeChoice): Job {
  const { mode, isDefaultMode = false, inPlace = false } = choice;
  const parents = (mode === 'none' ? [] : plan.parents)
    .map((parent) => ({ ...parent, entries: parent.entries.filter(remains) }))
    .filter(({ entries }) => entries.length > 0);
  const settings = { mode, isDefaultMode, inPlace, onlyUnchanged: plan.byRules };
  const { files, folders, bytes } = countEntries(parents);
  const modes = new Set(parents.map(({ traits }) => modeOn(traits, settings)));
  const shownMode = modes.size > 0 && !modes.has(mode) ? 'unlink' : mode;
  const what = files > 0 || folders === 0 ? formatCount(files, 'file') : formatCount(folders, 'folder');
  const title = `Wipe ${what} (${shownMode})`;
  let unregister = () => {};
  let begun: Promise<BegunWipe> | undefined;

  async function begin(control: JobControl, ahead: readonly Job[]): Promise<BegunWipe> {
    const totalBytes = bytes * passCount(mode);
    Object.assign(control.progress, { totalFiles: files, totalBytes, passes: passCount(shownMode) });
    for (const { entries } of inPlace ? [] : parents.filter(getsRandomNames))
      for (const entry of entries) entry.randomName ??= randomNameFor(entry.name);
    unregister = registerWipe(parents);
    const isInUse = await placesInUse(workspace, ahead);
    const waits = ahead.some(({ changesFiles }) => changesFiles);
    return beginWipe({ workspace, parents, settings, control }, (entry, folder, traits) => {
      // Unlinking a file takes no longer than renaming it.
      if (!waits) return entry.kind === 'folder' || modeOn(traits, settings) !== 'unlink';
      return !isInUse(childOf(folder, entry));
    });
  }

  return {
    title,
    changesFiles: true,
    uses: plan.devices,
    places: parents.flatMap(({ folder, entries }) => entries.map((entry): Place => childOf(folder, entry))),
    prepare(control, ahead) {
      begun = begin(control, ahead);
      // A failure shows when the job runs.
      begun.catch(() => {});
    },
    async run(control) {
      for (const [location, error] of plan.refused) control.fail(location, error);
      const announcer = createAnnouncer(workspace, { ...plan, parents }, title, mode);
      try {
        await finishWipe(await (begun ?? begin(control, [])), announcer.sometimes);
      } finally {
        unregister();
        announcer.atLast();
      }
    },
    retry: () =>
      parents.some(({ entries }) => entries.some(remains))
        ? wipeJob(workspace, { ...plan, refused: new Map() }, choice)
        : undefined,
  };
}
