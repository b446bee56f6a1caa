import type { JobControl } from '../../base/jobs/control.ts';
import { formatCount } from '../../base/text/quantities.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { takeNames } from './aliases.ts';
import { remaining } from './doomed.ts';
import { guardOpenFiles } from './guards.ts';
import { placesInUse } from './in-use.ts';
import { collectNews } from './news.ts';
import type { WipePlan } from './plan.ts';
import { bytesToWrite, modeOn, type WipeRun } from './run.ts';
import { beginRun, countFiles, eraseSites, isOnDisk } from './wipe-sites.ts';

export interface WipeChoice {
  readonly mode: WipeMode;
  /** See `WipeSettings`. */
  readonly isDefaultMode?: boolean;
  readonly inPlace?: boolean;
}

/** Renames what the plan holds as soon as it is queued, and overwrites it when its turn comes. */
export function wipeJob(workspace: Workspace, plan: WipePlan, choice: WipeChoice): Job {
  const { mode, isDefaultMode = false, inPlace = false } = choice;
  const sites = (mode === 'none' ? [] : plan.sites)
    .map((site) => ({ ...site, entries: remaining(site.entries) }))
    .filter(({ entries }) => entries.length > 0);
  const settings = {
    mode,
    isDefaultMode,
    inPlace,
    onlyUnchanged: plan.byRules,
    pauseMs: workspace.config.wipe.pause_ms,
  };
  const { files, folders, bytes } = countFiles(sites, (entry) => bytesToWrite(entry, mode));
  const modes = new Set(sites.map(({ traits }) => modeOn(traits, settings)));
  const shownMode = modes.size > 0 && !modes.has(mode) ? 'unlink' : mode;
  const what = files > 0 || folders === 0 ? formatCount(files, 'file') : formatCount(folders, 'folder');
  const title = `Wipe ${what} (${shownMode})`;
  let prepared: Promise<WipeRun> | undefined;

  async function prepare(control: JobControl, ahead: readonly Job[]): Promise<WipeRun> {
    Object.assign(control.progress, { totalFiles: files, totalBytes: bytes, passes: passCount(shownMode) });
    const run = await beginRun(sites, settings, control);
    const isInUse = await placesInUse(workspace, ahead);
    for (const site of inPlace ? [] : sites.filter(isOnDisk))
      await takeNames(run, site, (entry) => !isInUse(childOf(site.folder, entry)));
    return { ...run, checkClosed: guardOpenFiles(workspace) };
  }

  return {
    title,
    changesFiles: true,
    uses: plan.devices,
    places: sites.flatMap(({ folder, entries }) => entries.map((entry): Place => childOf(folder, entry))),
    prepare(control, ahead) {
      prepared = prepare(control, ahead);
    },
    async run(control) {
      for (const [location, error] of plan.refused) control.fail(location, error);
      const news = collectNews(workspace, plan, title, mode);
      try {
        await eraseSites(await (prepared ?? prepare(control, [])), sites, news.add);
      } finally {
        news.finish(sites);
      }
    },
    retry: () =>
      sites.some(({ entries }) => remaining(entries).length > 0)
        ? wipeJob(workspace, { ...plan, refused: new Map() }, choice)
        : undefined,
  };
}
