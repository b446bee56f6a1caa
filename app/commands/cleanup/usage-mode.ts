import { isWithin } from '../../../services/base/files/paths.ts';
import type { Change } from '../../../services/devices/changes.ts';
import { hasEnded, type Task } from '../../../services/devices/jobs/task.ts';
import type { Measure } from '../../../services/operations/usage/reading.ts';
import { fileRows, type UsageRow } from '../../../services/operations/usage/rows.ts';
import { scanJob, type Usage } from '../../../services/operations/usage/usage.ts';
import { isAnyWipeUnderWay } from '../../../services/operations/wipe/under-way.ts';
import type { App } from '../../app.ts';
import { coalesce } from '../../panes/coalesce.ts';
import type { Lens } from '../../panes/lens.ts';
import type { Pane } from '../../panes/pane.ts';
import { moveCursorTo } from '../../state/pane.ts';
import { usageModes } from './state.ts';
import { usageLens } from './usage-lens.ts';

/** A pane's disk usage: the scan, and keeping the pane true to it. */
export interface UsageMode {
  readonly usage: Usage;
  readonly lens: Lens;
  readonly measure: Measure;
  readonly crosses: boolean;
  /** The latest scan that the user asked for. */
  readonly task: Task;
  switchMeasure(): Promise<void>;
  rescan(): void;
  end(): void;
}

const TICK_MS = 250;

const mayConcernTrash = (change: Change) =>
  ('place' in change ? [change.place] : [change.from, change.to]).some(({ path }) =>
    /\/\.?Trash\b/.test(path),
  );

export function startUsageMode(
  app: App,
  pane: Pane,
  usage: Usage,
  settings: Pick<UsageMode, 'measure' | 'crosses'>,
): UsageMode {
  let { measure } = settings;
  let task: Task;
  let isCatchingUp = false;
  /** Of the folder on show and those above it, so that going up finds its rows in order. */
  const listings = new Map<string, ReadonlyMap<string, UsageRow>>();
  const isShown = () => pane.lens === lens;

  /** A cursor that is still at the top stays on the largest entry. */
  async function reorder(staysAtTop: boolean): Promise<void> {
    if (!isShown()) return;
    const isAtTop = staysAtTop && pane.state.cursor === 0;
    await pane.rearrange();
    if (isAtTop) pane.update((state) => moveCursorTo(state, 0));
  }
  const reorderSoon = coalesce(() => reorder(!hasEnded(task)));

  async function list(): Promise<void> {
    const { path } = pane.place;
    if (!isShown()) return;
    const rows = fileRows(await usage.list(path));
    const isFirst = !listings.has(path);
    for (const folder of listings.keys()) if (!isWithin(path, folder)) listings.delete(folder);
    listings.set(path, new Map(rows.map((row) => [row.name, row])));
    await reorder(isFirst || !hasEnded(task));
    void catchUp();
  }
  const relist = coalesce(() => list().catch(app.report));

  /** After changes. It is no job of its own, and does not take up a scan that the user has cancelled. */
  async function catchUp(): Promise<void> {
    if (isCatchingUp || task.status !== 'done' || !usage.isBehind()) return;
    isCatchingUp = true;
    await usage.scan({ checkpoint: async () => reorderSoon(), progress: { files: 0 } }).catch(app.report);
    isCatchingUp = false;
    reorderSoon();
  }

  function scan(): void {
    const current = app.start(scanJob(usage), { quiet: true });
    let shownTotal: number | undefined;
    const ticker = setInterval(() => {
      const total = usage.at(pane.place.path)?.[measure];
      if (total !== shownTotal) reorderSoon();
      shownTotal = total;
    }, TICK_MS);
    task = current;
    void current.ended.then(async () => {
      clearInterval(ticker);
      await reorder(usage.at(pane.place.path)?.[measure] !== shownTotal);
      await catchUp();
    });
  }

  /** While a wipe runs the totals fall. Its last step is seen one tick later. */
  let wasWiping = false;
  const wipeTicker = setInterval(() => {
    if (!wasWiping && !isAnyWipeUnderWay()) return;
    wasWiping = isAnyWipeUnderWay();
    usage.followWipes();
    void catchUp();
    reorderSoon();
  }, TICK_MS).unref();

  let trashBytes = 0;
  const ended = new AbortController();
  const measureTrash = coalesce(async () => {
    const { trashSizeAt } = await import('../../../services/operations/trash/contents.ts');
    trashBytes = await trashSizeAt(app.workspace, usage.root, ended.signal).catch(() => 0);
    app.redraw();
  });

  const lens = usageLens(pane, {
    usage,
    trashBytes: () => trashBytes,
    // The pane asks while it is still on its way to the folder.
    relist: () => void setTimeout(relist),
    filesIn: (folder) => listings.get(folder),
    get measure() {
      return measure;
    },
    get isScanning() {
      return task.status !== 'cancelled';
    },
  });

  const subscriptions = [
    app.workspace.changes.subscribe((_operation, changes) => {
      for (const change of changes) {
        for (const place of 'place' in change ? [change.place] : [change.from, change.to]) usage.touch(place);
      }
      if (changes.some(mayConcernTrash)) measureTrash();
      void catchUp();
    }),
    app.workspace.subscribe(() => app.workspace.find(usage.root.device.handle) || mode.end()),
  ];

  const mode: UsageMode = {
    usage,
    lens,
    crosses: settings.crosses,
    get measure() {
      return measure;
    },
    get task() {
      return task;
    },
    switchMeasure() {
      measure = measure === 'size' ? 'allocated' : 'size';
      return reorder(false);
    },
    rescan() {
      usage.touch(pane.place);
      measureTrash();
      relist();
      if (hasEnded(task)) scan();
    },
    end() {
      usageModes.delete(pane);
      for (const unsubscribe of subscriptions) unsubscribe();
      clearInterval(wipeTicker);
      ended.abort();
      task.cancel();
      usage.close();
    },
  };
  usageModes.get(pane)?.end();
  usageModes.set(pane, mode);
  scan();
  measureTrash();
  return mode;
}
