import { posix } from 'node:path';
import { isCancellation, refusal } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import { checkName, isWithin } from '../../base/files/paths.ts';
import type { Device, StoredEntry } from '../../devices/device.ts';
import { type Item, versionOf } from './item.ts';
import type { Survey } from './transfer.ts';

function commonFolder(items: readonly Item[]): string {
  const folders = items.map(({ source, stat }) =>
    stat.kind === 'folder' ? source.path : posix.dirname(source.path),
  );
  let common = folders[0] ?? '/';
  for (const folder of folders) while (!isWithin(folder, common)) common = posix.dirname(common);
  return common;
}

/** What was copied before the device gave out is kept. */
async function* scanAround(
  survey: Survey,
  device: Device,
  items: readonly Item[],
): AsyncIterable<StoredEntry> {
  const folder = commonFolder(items);
  try {
    yield* device.scan?.(folder, survey.control.signal) ?? [];
  } catch (error) {
    if (isCancellation(error)) throw error;
    survey.fail({ device, path: folder }, error);
  }
}

/** Items that are already planned, in the order in which their device stores them. */
export async function* scanPlanned(
  survey: Survey,
  device: Device,
  items: readonly Item[],
): AsyncIterable<Item> {
  const files = new Map<string, Item>();
  const rest: Item[] = [];
  for (const item of items) {
    if (item.stat.kind !== 'file') yield item;
    else if (files.has(item.source.path)) rest.push(item);
    else files.set(item.source.path, item);
  }
  if (files.size === 0) return;
  for await (const { path, stat, content } of scanAround(survey, device, [...files.values()])) {
    const item = files.get(path);
    // An archive may hold earlier versions under the same path.
    if (!item || versionOf(item) !== versionOf({ ...item, stat })) continue;
    files.delete(path);
    yield Object.assign(item, { content });
    if (files.size === 0) break;
  }
  yield* files.values();
  yield* rest;
}

/** All that is under a folder, in one pass, without knowing beforehand what there is. */
export async function* scanTree(survey: Survey, root: Item): AsyncIterable<Item> {
  const { device } = root.source;
  const folders = new Map([[root.source.path, root]]);

  const others = new Map<string, Item>();

  /** An archive need not name a folder before its content, or at all. */
  function folderAt(path: string, { mtimeMs }: Stat): Item {
    const known = folders.get(path);
    if (known) return known;
    const folder = itemAt(path, { kind: 'folder', size: 0, mtimeMs });
    folders.set(path, folder);
    return folder;
  }

  function itemAt(path: string, stat: Stat): Item {
    const name = posix.basename(path);
    checkName(name);
    return { source: { device, path }, stat, name, parent: folderAt(posix.dirname(path), stat) };
  }

  yield root;
  for await (const { path, stat, content } of scanAround(survey, device, [root])) {
    if (path === root.source.path || !survey.isWanted({ device, path })) continue;
    let item: Item;
    try {
      if (!isWithin(path, root.source.path) || posix.normalize(path) !== path) {
        throw refusal('This name leads out of its folder, so it was left out.');
      }
      item = Object.assign(stat.kind === 'folder' ? folderAt(path, stat) : itemAt(path, stat), { stat });
    } catch (error) {
      survey.fail({ device, path }, error);
      continue;
    }
    if (stat.kind !== 'folder') {
      item.supersedes = others.get(path);
      others.set(path, item);
    }
    yield stat.kind === 'file' ? Object.assign(item, { content }) : item;
  }
}
