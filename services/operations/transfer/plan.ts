import { posix } from 'node:path';
import { isCancellation, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { checkName, isWithin, joinPath } from '../../base/files/paths.ts';
import { mapLimited } from '../../base/jobs/limit.ts';
import { callsAtOnce } from '../../devices/copying.ts';
import type { Device, StoredEntry } from '../../devices/device.ts';
import { collectSooner } from '../../system/tune-v8.ts';
import { bytesOf, type SourceEntry, versionOf } from './entries.ts';
import { readMetadata } from './metadata.ts';
import type { Run } from './run.ts';
import { selectTree } from './select.ts';
import type { Target } from './target.ts';

/** Each walk keeps many calls under way by itself. */
const WALKS_AT_ONCE = 16;
const MANY = 1000;
const HUGE = 30_000;

/** Counts what there is to copy, and has a new archive check it. Nothing is written yet. */
export async function planCopies(
  run: Run,
  { device, top, guards }: Target,
  roots: readonly SourceEntry[],
): Promise<(SourceEntry[] | AsyncIterable<SourceEntry>)[]> {
  const { progress } = run.control;
  const [first] = roots;
  // Listing such a device would read it once more.
  const isOneScan = roots.length === 1 && first?.source.device.scan && first.stat.kind === 'folder';
  if (isOneScan && !run.request.rules && !device.oneShot) return [scanTree(run, first)];

  const entries: SourceEntry[] = [];
  const scanned = new Map<Device, SourceEntry[]>();
  progress.totalFiles = progress.files;
  const trees = new Map(roots.map((root): [SourceEntry, SourceEntry[]] => [root, []]));
  const most = Math.min(
    WALKS_AT_ONCE,
    callsAtOnce(device, ...new Set(roots.map(({ source }) => source.device))),
  );
  let count = 0;
  await mapLimited([...trees], most, ([root, tree]) =>
    selectTree(run, root, (entry) => {
      tree.push(entry);
      if (++count === MANY) prepareForMany(run, device);
      if (count === HUGE) void collectSooner();
    }),
  );
  for (const [root, error] of await guards.findSelfCopies(trees)) {
    run.failures.fail(root.source, error);
    trees.delete(root);
  }
  for (const [root, tree] of trees) {
    const from = root.source.device;
    if (from.scan && !scanned.has(from)) scanned.set(from, []);
    const list = scanned.get(from) ?? entries;
    for (const entry of tree) {
      list.push(entry);
      if (entry.stat.kind !== 'folder') progress.totalFiles++;
      progress.totalBytes += bytesOf(entry);
    }
  }
  // A move is about to change their times.
  await readMetadata(entries.filter(({ stat }) => stat.kind === 'folder'));
  const pathOf = ({ made, parent, name }: SourceEntry): string =>
    typeof made === 'object' ? made.path : joinPath(parent ? pathOf(parent) : top.path, name);
  device.oneShot?.check(
    [entries, ...scanned.values()]
      .flat()
      .filter(({ stat, made }) => stat.kind !== 'other' && !made)
      .map((entry) => ({ path: pathOf(entry), stat: entry.stat })),
  );
  return [entries, ...Array.from(scanned, ([from, list]) => scanPlanned(run, from, list))];
}

function prepareForMany({ request, workspace }: Run, device: Device): void {
  const isFromDisk = request.sources.every((source) => source.device === workspace.disk);
  void device.prepareWriteMany?.({ isOnlyWork: request.mayBlock === true && isFromDisk });
}

function commonFolder(entries: readonly SourceEntry[]): string {
  const folders = entries.map(({ source, stat }) =>
    stat.kind === 'folder' ? source.path : posix.dirname(source.path),
  );
  let common = folders[0] ?? '/';
  for (const folder of folders) while (!isWithin(folder, common)) common = posix.dirname(common);
  return common;
}

/** What was copied before the device gave out is kept. */
async function* scanAround(
  run: Run,
  device: Device,
  entries: readonly SourceEntry[],
): AsyncIterable<StoredEntry> {
  const folder = commonFolder(entries);
  try {
    yield* device.scan?.(folder, run.control.signal) ?? [];
  } catch (error) {
    if (isCancellation(error)) throw error;
    run.failures.fail({ device, path: folder }, error);
  }
}

/** Entries that are already planned, in the order in which their device stores them. */
async function* scanPlanned(
  run: Run,
  device: Device,
  entries: readonly SourceEntry[],
): AsyncIterable<SourceEntry> {
  const files = new Map<string, SourceEntry>();
  const rest: SourceEntry[] = [];
  for (const entry of entries) {
    if (entry.stat.kind !== 'file') yield entry;
    else if (files.has(entry.source.path)) rest.push(entry);
    else files.set(entry.source.path, entry);
  }
  if (files.size === 0) return;
  for await (const { path, stat, content } of scanAround(run, device, [...files.values()])) {
    const entry = files.get(path);
    // An archive may hold earlier versions under the same path.
    if (!entry || versionOf(entry) !== versionOf({ ...entry, stat })) continue;
    files.delete(path);
    yield Object.assign(entry, { content });
    if (files.size === 0) break;
  }
  yield* files.values();
  yield* rest;
}

/** All that is under a folder, in one pass, without knowing beforehand what there is. */
async function* scanTree(run: Run, root: SourceEntry): AsyncIterable<SourceEntry> {
  const { device } = root.source;
  const folders = new Map([[root.source.path, root]]);

  const others = new Map<string, SourceEntry>();

  /** An archive need not name a folder before its content, or at all. */
  function folderAt(path: string, { mtimeMs }: Stat): SourceEntry {
    const known = folders.get(path);
    if (known) return known;
    const folder = itemAt(path, { kind: 'folder', size: 0, mtimeMs });
    folders.set(path, folder);
    return folder;
  }

  function itemAt(path: string, stat: Stat): SourceEntry {
    const name = posix.basename(path);
    checkName(name);
    return { source: { device, path }, stat, name, parent: folderAt(posix.dirname(path), stat) };
  }

  yield root;
  for await (const { path, stat, content } of scanAround(run, device, [root])) {
    if (path === root.source.path || !run.failures.isWanted({ device, path })) continue;
    let entry: SourceEntry;
    try {
      if (!isWithin(path, root.source.path) || posix.normalize(path) !== path) {
        throw refusal('This name leads out of its folder, so it was left out.');
      }
      entry = Object.assign(stat.kind === 'folder' ? folderAt(path, stat) : itemAt(path, stat), { stat });
    } catch (error) {
      run.failures.fail({ device, path }, error);
      continue;
    }
    if (stat.kind !== 'folder') {
      entry.supersedes = others.get(path);
      others.set(path, entry);
    }
    yield stat.kind === 'file' ? Object.assign(entry, { content }) : entry;
  }
}
