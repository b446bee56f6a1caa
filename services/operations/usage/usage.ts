import { posix } from 'node:path';
import { isWithin, rebase } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { createLimiter } from '../../base/jobs/limit.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { countEntries } from '../wipe/chosen.ts';
import { beingWiped, foldersBeingWiped } from '../wipe/under-way.ts';
import type { Folder } from './folder.ts';
import { type Reading, startReading } from './reading.ts';
import { type ReadingOptions, readFolders, type Scope, scopeAt } from './scope.ts';
import { createUsageTree } from './tree.ts';

interface ScanControl extends Pick<JobControl, 'checkpoint'> {
  readonly progress: { files: number };
  readonly signal?: AbortSignal;
}

/** The disk usage under one folder. Keys are paths on the root's device, spelled as the root is. */
export interface Usage {
  readonly root: Place;
  at(key: string): Folder | undefined;
  /** The root's device knows nothing of what lies inside a folder that a result set refers to. */
  placeOf(key: string): Place;
  /** Whether a `scan` has something to do. */
  isBehind(): boolean;
  /** Reads what is unread or stale. It can be cancelled, and a later scan goes on from there. */
  scan(control: ScanControl): Promise<void>;
  /** Reads one level afresh, with its files, and corrects the totals by it. */
  list(key: string): Promise<Reading>;
  /** Has the next scan look again at a place that changed, and at all that is under it. */
  touch(place: Place): void;
  /** Brings the totals of the folders that are being wiped up to date. */
  followWipes(): void;
  close(): void;
}

export async function openUsage(workspace: Workspace, root: Place, { crosses = false } = {}): Promise<Usage> {
  const { device } = root;
  const closed = new AbortController();
  const tree = createUsageTree(root.path);
  const start = await scopeAt(root, root.path, crosses);
  /** In a result set: where each reference to a folder leads. */
  const targets = new Map<string, Scope>();
  const stale = new Set<Folder>();
  /** For each walk under way, the folders that have changed since it began. It may have read them before. */
  const outdated = new Set<Set<Folder>>();
  /** Single levels are read, and folders reset, in turn, so that an older reading never replaces a newer one. */
  const inTurn = createLimiter(1);

  /** The folders whose totals a wipe has given. */
  const wiped = new Set<string>();

  const scopeOf = (key: string) => targets.get(key.split('/', 2).join('/')) ?? start;

  const wipedAt = (key: string) => beingWiped({ device, path: posix.dirname(key) }, posix.basename(key));

  /** A folder that is being wiped is not read: the wipe knows what is left of it. */
  function readingOfWiped(key: string): Reading | undefined {
    const entry = wipedAt(key);
    if (!entry) return undefined;
    const { files, bytes: size, allocated } = countEntries([{ entries: [entry] }]);
    wiped.add(key);
    return { ...startReading(key, true), files, size, allocated };
  }

  async function* read(keys: readonly string[], options: ReadingOptions): AsyncIterable<readonly Reading[]> {
    const byScope = new Map<Scope, string[]>();
    yield keys.flatMap((key) => readingOfWiped(key) ?? []);
    for (const key of keys.filter((one) => !wipedAt(one)))
      if (!byScope.get(scopeOf(key))?.push(key)) byScope.set(scopeOf(key), [key]);
    for (const [scope, own] of byScope) {
      const isSet = scope.device.references !== undefined;
      const maxDepth = isSet ? 1 : options.maxDepth;
      for await (const readings of readFolders(scope, own, {
        ...options,
        maxDepth,
        tracksAll: !!device.references,
      })) {
        if (isSet) await findTargets(readings.flatMap(({ folders }) => folders));
        yield readings;
      }
    }
  }

  async function findTargets(ids: readonly string[]): Promise<void> {
    for (const id of ids) {
      const entry = childOf(root, { name: id });
      targets.set(entry.path, await scopeAt(await workspace.target(entry), entry.path, crosses));
    }
  }

  function readLevels(keys: readonly string[], listsFiles: boolean): Promise<Reading | undefined> {
    return inTurn(async () => {
      let last: Reading | undefined;
      for await (const readings of read(keys, { listsFiles, maxDepth: 1, signal: closed.signal })) {
        for (last of readings) tree.record(last);
      }
      return last;
    });
  }

  async function readStale(): Promise<void> {
    const keys = keysOf(stale);
    stale.clear();
    await readLevels(keys, false);
  }

  async function readUnread({ checkpoint, progress, signal }: ScanControl): Promise<void> {
    const changed = new Set<Folder>();
    const isOutdated = (folder?: Folder): boolean =>
      !!folder && (changed.has(folder) || isOutdated(folder.parent));
    outdated.add(changed);
    try {
      const options = { signal: signal ? AbortSignal.any([signal, closed.signal]) : closed.signal };
      for await (const readings of read(keysOf(tree.unread), options)) {
        for (const reading of readings) {
          const folder = tree.at(reading.key);
          if (folder && tree.unread.has(folder) && !(changed.size > 0 && isOutdated(folder)))
            tree.record(reading);
        }
        progress.files = tree.root.files;
        await checkpoint();
        if (stale.size > 0) await readStale();
      }
    } finally {
      outdated.delete(changed);
    }
  }

  function touchKey(key: string): void {
    const known = tree.at(key);
    void inTurn(async () => {
      if (!known || tree.at(key) !== known) return;
      tree.reset(known);
      for (const changed of outdated) changed.add(known);
    });
    let above = known === tree.root ? known : undefined;
    for (let path = key; !above; above = tree.at(path)) path = posix.dirname(path);
    stale.add(above);
  }

  return {
    root,
    at: tree.at,
    placeOf(key) {
      const scope = scopeOf(key);
      return scope === start
        ? { device, path: key }
        : { device: scope.device, path: rebase(key, scope.key, scope.path) };
    },
    isBehind: () => stale.size > 0 || tree.unread.size > 0,
    close: () => closed.abort(),

    followWipes() {
      for (const key of [...foldersBeingWiped(device), ...wiped]) {
        const reading = tree.at(key) && readingOfWiped(key);
        if (reading) tree.record(reading);
        else if (wiped.delete(key)) touchKey(key);
      }
    },

    async scan(control) {
      while (stale.size > 0 || tree.unread.size > 0) {
        await control.checkpoint();
        await (stale.size > 0 ? readStale() : readUnread(control));
        control.progress.files = tree.root.files;
      }
    },

    async list(key) {
      const reading = await readLevels([key], true);
      if (!reading) throw new Error(`No reading of ${key}`);
      return reading;
    },

    touch(place) {
      for (const top of [start, ...targets.values()].filter((scope) => scope.device === place.device)) {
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

const keysOf = (folders: Iterable<Folder>) => Array.from(folders, ({ key }) => key);
