import type { Entry, Stat } from '../../base/files/entry.ts';
import { checkName } from '../../base/files/paths.ts';
import type { Listing } from '../../devices/disk/packed-listing.ts';
import { childOf } from '../../devices/place.ts';
import type { Item } from './item.ts';
import type { Survey } from './transfer.ts';

const STATS_AT_ONCE = 64;
const FOLDERS_AT_ONCE = 16;

const foldersLast = (one: Item, other: Item) =>
  Number(one.stat.kind === 'folder') - Number(other.stat.kind === 'folder');

function fromListing(survey: Survey, parent: Item, listing: Listing): Item[] {
  return listing
    .map(({ name, stat }) => ({ source: childOf(parent.source, { name }), stat, name, parent }))
    .filter(({ source }) => survey.isWanted(source))
    .sort(foldersLast);
}

/** What is in a folder, files first. Undefined where it cannot be listed. */
export async function childrenOf(survey: Survey, parent: Item): Promise<Item[] | undefined> {
  const { source: folder } = parent;
  const { device } = folder;
  let entries: readonly Entry[] = [];
  const isListed = await survey.attempt(folder, async () => {
    entries = await device.list(folder.path, survey.control.signal);
  });
  if (!isListed) return undefined;
  if (device.hostPath && entries.length > STATS_AT_ONCE * 4) {
    const [listing] = await survey.bulk.list([device.hostPath(folder.path)]);
    if (listing) return fromListing(survey, parent, listing);
  }

  const named = entries.flatMap((entry) => {
    try {
      checkName(entry.name);
    } catch (error) {
      survey.fail(folder, error);
      return [];
    }
    const source = childOf(folder, entry);
    return survey.isWanted(source) ? [{ source, name: entry.name, parent }] : [];
  });
  const children: Item[] = [];
  for (let at = 0; at < named.length; at += STATS_AT_ONCE) {
    await survey.control.checkpoint();
    const some = named.slice(at, at + STATS_AT_ONCE);
    const stats = await Promise.all(
      some.map(({ source }) => device.stat(source.path).catch(() => undefined)),
    );
    for (const [index, child] of some.entries()) {
      const add = (stat: Stat) => void children.push({ ...child, stat });
      const known = stats[index];
      if (known) add(known);
      else await survey.attempt(child.source, async () => add(await device.stat(child.source.path)));
    }
  }
  return children.sort(foldersLast);
}

/** Gives the children of `folders`, which must be asked for in order. Workers list the next ones meanwhile. */
export function listAhead(survey: Survey, folders: readonly Item[], isWorthWorkers: boolean) {
  const hostPath = isWorthWorkers ? folders[0]?.source.device.hostPath : undefined;
  const requests: (Promise<(Listing | undefined)[]> | undefined)[] = [];
  function request(group: number) {
    const some = folders.slice(group * FOLDERS_AT_ONCE, (group + 1) * FOLDERS_AT_ONCE);
    if (!hostPath || some.length === 0) return undefined;
    requests[group] ??= survey.bulk.list(some.map(({ source }) => hostPath(source.path)));
    return requests[group];
  }
  return async (folder: Item, index: number): Promise<Item[] | undefined> => {
    const group = Math.floor(index / FOLDERS_AT_ONCE);
    const [listings] = [group, group + 1, group + 2].map(request);
    requests[group - 1] = undefined;
    await survey.control.checkpoint();
    const listing = (await listings)?.[index % FOLDERS_AT_ONCE];
    return listing ? fromListing(survey, folder, listing) : childrenOf(survey, folder);
  };
}
