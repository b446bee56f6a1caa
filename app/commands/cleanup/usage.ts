import { formatCount, formatSize } from '../../../services/base/text/quantities.ts';
import type { Place } from '../../../services/devices/device.ts';
import { nameOf } from '../../../services/devices/place.ts';
import { referenceTo } from '../../../services/devices/result-set/reference.ts';
import { createResultSet } from '../../../services/devices/result-set/result-set.ts';
import { listHeldFiles } from '../../../services/operations/usage/held.ts';
import { largestFiles } from '../../../services/operations/usage/largest.ts';
import { openUsage, scanJob, type Usage } from '../../../services/operations/usage/usage.ts';
import type { App } from '../../app.ts';
import { moveCursorTo } from '../../state/pane.ts';
import { searchResults } from '../search/running-searches.ts';
import { usageModes } from './state.ts';
import { startUsageMode, type UsageMode } from './usage-mode.ts';

const LARGEST_COUNT = 200;
const HELD_BYTES_WORTH_TELLING = 50 * 1024 * 1024;

export async function toggleUsage(app: App): Promise<void> {
  const { pane } = app;
  const mode = usageModes.get(pane);
  if (!mode || pane.lens !== mode.lens)
    return showUsage(app, pane.place, { measure: 'allocated', crosses: false });
  mode.end();
  await pane.setLens(undefined);
}

export async function toggleOtherFileSystems(app: App): Promise<void> {
  const mode = usageModes.get(app.pane);
  if (!mode) return;
  app.notify(`Other file systems are now ${mode.crosses ? 'left out' : 'counted'}.`);
  await showUsage(app, mode.usage.root, { measure: mode.measure, crosses: !mode.crosses });
}

async function showUsage(app: App, root: Place, settings: Pick<UsageMode, 'measure' | 'crosses'>) {
  const { pane } = app;
  const mode = startUsageMode(app, pane, await openUsage(app.workspace, root, settings), settings);
  await pane.setLens(mode.lens);
  pane.update((state) => moveCursorTo(state, 0));
  const { task, usage } = mode;
  void task.ended.then(() => (task.status === 'done' ? tellWhatIsMissing(app, usage) : undefined));
}

async function tellWhatIsMissing(app: App, { root, at }: Usage): Promise<void> {
  const unreadable = at(root.path)?.unreadable;
  if (unreadable)
    return app.notify(`Incomplete: ${formatCount(unreadable, 'folder')} could not be read. See the > signs.`);
  if (root.device !== app.workspace.disk) return;
  const [{ fileSystem }, space, held] = await Promise.all([
    root.device.stat(root.path, { follow: true }),
    root.device.space?.(root.path),
    listHeldFiles().catch(() => []),
  ]);
  const bytes = held.reduce((sum, file) => sum + (file.fileSystem === fileSystem ? file.allocated : 0), 0);
  if (bytes <= Math.min(HELD_BYTES_WORTH_TELLING, (space?.total ?? Infinity) / 100)) return;
  app.notify(
    `Deleted but open files take ${formatSize(bytes)} more. See Held space in the Do menu (${app.keyLabel('app.menu')}).`,
  );
}

/** Uses the pane's totals where it has them all, and scans otherwise. */
export async function showLargest(app: App): Promise<void> {
  const { pane, otherPane, workspace } = app;
  const here = pane.place;
  const mode = usageModes.get(pane);
  const scanned =
    mode && mode.lens === pane.lens && mode.usage.at(here.path)?.unread === 0 ? mode.usage : undefined;
  const usage = scanned ?? (await openUsage(workspace, here, { crosses: mode?.crosses }));
  const title = `largest in ${here.device.references?.title ?? (nameOf(here) || '/')}`;
  const { ended } = app.start(
    {
      ...scanJob(usage),
      async run(control) {
        if (!scanned) await usage.scan(control);
        const top = usage.at(here.path);
        if (!top) return;
        if (top.unreadable > 0) control.note(`${formatCount(top.unreadable, 'folder')} could not be read.`);
        const wanted = { count: LARGEST_COUNT, measure: mode?.measure ?? 'allocated' };
        const files = await largestFiles(usage, top, wanted, control);
        const set = createResultSet(workspace, title);
        searchResults.add(set);
        set.references.gather(files.map((file) => referenceTo(file, 'file')));
        await otherPane.go({ device: set, path: '/' });
      },
    },
    { quiet: true },
  );
  if (!scanned) void ended.then(usage.close);
}
