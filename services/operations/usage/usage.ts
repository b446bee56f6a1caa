import { posix } from 'node:path';
import { isWithin } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Folder } from './folder.ts';
import type { Reading } from './reading.ts';
import { rebase, type Spot, spotAt } from './spot.ts';
import { createSurvey, type SurveyOptions } from './survey.ts';
import { createUsageTree } from './tree.ts';

/** The disk usage under one folder. Keys are paths on the root's device, spelled as the root is. */
export interface Usage {
  readonly root: Place;
  at(key: string): Folder | undefined;
  /** The root's device knows nothing of what lies inside a folder that a result set refers to. */
  placeOf(key: string): Place;
  /** Whether a `scan` has something to do. */
  isBehind(): boolean;
  /** Reads what is unread or stale. It can be cancelled, and a later scan goes on from there. */
  scan(control: Pick<JobControl, 'checkpoint'> & { readonly progress: { files: number } }): Promise<void>;
  /** Reads one level afresh, with its files, and corrects the totals by it. */
  list(key: string): Promise<Reading>;
  /** Has the next scan look again at a place that changed, and at all that is under it. */
  touch(place: Place): void;
  close(): void;
}

export async function openUsage(workspace: Workspace, root: Place, { crosses = false } = {}): Promise<Usage> {
  const { device } = root;
  const survey = createSurvey();
  const tree = createUsageTree(root.path);
  const start = await spotAt(root, root.path, crosses);
  /** In a result set: where each reference to a folder leads. */
  const targets = new Map<string, Spot>();
  const stale = new Set<Folder>();
  let turn: Promise<unknown> = Promise.resolve();

  function spotOf(key: string): Spot {
    const top = targets.get(key.split('/', 2).join('/')) ?? start;
    const { device, fileSystem } = top;
    return { device, path: rebase(key, top.key, top.path), key, fileSystem, crosses };
  }

  /** One at a time, so that an older reading never replaces a newer one. */
  function read(keys: readonly string[], options: SurveyOptions): Promise<Reading[]> {
    const result = turn.then(async () => {
      const readings = await survey.read(keys.map(spotOf), { ...options, tracksAll: !!device.references });
      for (const reading of readings) {
        if (device.references && reading.key === '/') await findTargets(reading.folders);
        tree.record(reading);
      }
      return readings;
    });
    turn = result.catch(() => {});
    return result;
  }

  async function findTargets(ids: readonly string[]): Promise<void> {
    for (const id of ids) {
      const entry = childOf(root, { name: id });
      targets.set(entry.path, await spotAt(await workspace.target(entry), entry.path, crosses));
    }
  }

  async function readStale(): Promise<void> {
    const folders = survey.firstOf(stale);
    for (const folder of folders) stale.delete(folder);
    const done = new Set((await read(keysOf(folders), {})).map(({ key }) => key));
    for (const folder of folders) if (!done.has(folder.key)) stale.add(folder);
  }

  function touchKey(key: string): void {
    const known = tree.at(key);
    if (known) turn = turn.then(() => tree.at(key) === known && tree.reset(known));
    let above = known === tree.root ? known : undefined;
    for (let path = key; !above; above = tree.at(path)) path = posix.dirname(path);
    stale.add(above);
  }

  return {
    root,
    at: tree.at,
    placeOf(key) {
      const { device, path } = targets.size > 0 ? spotOf(key) : { device: root.device, path: key };
      return { device, path };
    },
    isBehind: () => stale.size > 0 || tree.unread.size > 0,
    close: survey.close,

    async scan({ checkpoint, progress }) {
      while (stale.size > 0 || tree.unread.size > 0) {
        await checkpoint();
        if (stale.size > 0) await readStale();
        else await read(keysOf(survey.firstOf(tree.unread)), { descends: true });
        progress.files = tree.root.files;
      }
    },

    async list(key) {
      const [reading] = await read([key], { listsFiles: true });
      if (!reading) throw new Error(`No reading of ${key}`);
      return reading;
    },

    touch(place) {
      for (const top of [start, ...targets.values()].filter((spot) => spot.device === place.device)) {
        const spellings = top === start ? [top.key, top.path] : [top.path];
        const base = spellings.find((path) => isWithin(place.path, path));
        if (base !== undefined) touchKey(rebase(place.path, base, top.key));
        else if (spellings.some((path) => isWithin(path, place.path))) touchKey(top.key);
      }
      if (device.references) stale.add(tree.root);
    },
  };
}

export function scanJob(usage: Usage): Job {
  const title = `Measure ${locationOf(usage.root)}`;
  return { title, changesFiles: false, uses: [usage.root.device], run: usage.scan };
}

const keysOf = (folders: readonly Folder[]) => folders.map(({ key }) => key);
