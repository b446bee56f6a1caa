import type { Entry, Place, Stat } from '../devices/device.ts';
import { statOnHost } from '../devices/disk/bulk.ts';
import { checkName, childOf } from '../devices/place.ts';
import { refusal } from '../errors/failure.ts';
import { compileRules } from '../search/rules.ts';
import type { Item } from './item.ts';
import type { Survey } from './transfer.ts';

const WORTH_A_WORKER = 48;

async function statsOf(folder: Place, entries: readonly Entry[]): Promise<(Stat | undefined)[]> {
  const { device } = folder;
  const paths = entries.map((entry) => childOf(folder, entry).path);
  const { hostPath } = device;
  if (hostPath && paths.length >= WORTH_A_WORKER) return statOnHost(paths.map((path) => hostPath(path)));
  const stats: (Stat | undefined)[] = [];
  for (let at = 0; at < paths.length; at += WORTH_A_WORKER) {
    const some = paths.slice(at, at + WORTH_A_WORKER);
    stats.push(...(await Promise.all(some.map((path) => device.stat(path).catch(() => undefined)))));
  }
  return stats;
}

/** What is in a folder, files first. Undefined where it cannot be listed. */
export async function childrenOf(survey: Survey, parent: Item): Promise<Item[] | undefined> {
  const { source: folder } = parent;
  let entries: readonly Entry[] = [];
  const isListed = await survey.attempt(folder, async () => {
    entries = await folder.device.list(folder.path, survey.control.signal);
  });
  if (!isListed) return undefined;
  entries = entries.filter((entry) => {
    try {
      checkName(entry.name);
      return survey.isWanted(childOf(folder, entry), 'leads-to');
    } catch (error) {
      survey.fail(folder, error);
      return false;
    }
  });
  const stats = await statsOf(folder, entries);
  const children: Item[] = [];
  for (const [index, entry] of entries.entries()) {
    const source = childOf(folder, entry);
    const add = (stat: Stat) => void children.push({ source, stat, name: entry.name, parent });
    const known = stats[index];
    if (known) add(known);
    else await survey.attempt(source, async () => add(await source.device.stat(source.path)));
  }
  return children.sort(
    (one, other) => Number(one.stat.kind === 'folder') - Number(other.stat.kind === 'folder'),
  );
}

/** A wipe never crosses into another mount, so a move does not either. */
export function staysBehind({ request, fail }: Survey, { source, stat, parent }: Item): boolean {
  const isMount =
    stat.kind === 'folder' && parent !== undefined && stat.fileSystem !== parent.stat.fileSystem;
  if (!request.move || !isMount) return false;
  fail(source, refusal('Another file system is mounted here, so it stays. Move its content by itself.'));
  return true;
}

/** Hands `take` all that the rules select at and under `root`, each folder before its content. */
export async function planTree(survey: Survey, root: Item, take: (item: Item) => void): Promise<void> {
  const { request, control } = survey;
  const rules = request.rules && compileRules(request.rules);

  async function isSelected({ source, stat }: Item): Promise<boolean> {
    if (!rules || (stat.kind === 'folder' && !rules.takesFoldersWhole)) return false;
    const name = source.path.slice(source.path.lastIndexOf('/') + 1);
    let matches = false;
    await survey.attempt(source, async () => {
      matches = await rules.matches(source, name, stat, control.signal);
    });
    return matches;
  }

  async function visit(item: Item, depth: number, isWhole: boolean): Promise<void> {
    const { stat, source } = item;
    if (rules?.isForeign(stat, root.stat)) return;
    const selected = isWhole || (await isSelected(item));
    if (stat.kind !== 'folder') return selected ? take(item) : undefined;
    const isEntered = selected || rules?.descends(item.name, depth);
    if (!isEntered || staysBehind(survey, item)) return;
    item.onlyHolds = !selected || !survey.isWanted(source, 'itself');
    const children = await childrenOf(survey, item);
    if (children) take(item);
    for (const child of children ?? []) {
      // Exclusions hold inside a folder that is taken whole too.
      if (!rules || !isExcluded(child.name)) await visit(child, depth + 1, selected);
    }
  }

  const exclusions = compileRules({ excludes: request.rules?.excludes, matchCase: request.rules?.matchCase });
  const isExcluded = (name: string) => !exclusions.descends(name, 1);
  await visit(root, 0, !rules);
}
