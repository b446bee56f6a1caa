import { posix } from 'node:path';
import { refusal } from '../../base/errors/failure.ts';
import { compileRules } from '../find/rules.ts';
import { childrenOf, listAhead } from './children.ts';
import type { Item } from './item.ts';
import type { Selection } from './request.ts';
import type { Survey } from './transfer.ts';

const WORTH_WORKERS = 100;

/** A wipe never crosses into another mount, so a move does not either. */
export function staysBehind({ request, fail }: Survey, item: Item, mounts: readonly string[]): boolean {
  const { source, stat, parent } = item;
  // A btrfs subvolume is in no table of mounts, and a bind mount has no number of its own.
  const isOther =
    stat.kind === 'folder' && parent !== undefined && stat.fileSystem !== parent.stat.fileSystem;
  if (!request.move || !(isOther || mounts.includes(source.path))) return false;
  fail(source, refusal('Another file system is mounted here, so it stays. Move its content by itself.'));
  return true;
}

export async function mountsUnder({ source: { device, path }, stat }: Item): Promise<readonly string[]> {
  return (stat.kind === 'folder' && (await device.mountsUnder?.(path).catch(() => undefined))) || [];
}

/** Rules look under a folder that is named. They do not judge it, and it stays. */
export function isSearched({ rules }: Selection, { parent, referenced, stat }: Item): boolean {
  return rules !== undefined && stat.kind === 'folder' && !parent && !referenced;
}

/** Hands `take` all that the rules select at and under `root`, each folder before its content. */
export async function planTree(survey: Survey, root: Item, take: (item: Item) => void): Promise<void> {
  const { request, control } = survey;
  const rules = request.rules && compileRules(request.rules);
  const exclusions = compileRules({ excludes: request.rules?.excludes, matchCase: request.rules?.matchCase });
  const mounts = request.move ? await mountsUnder(root) : [];
  let seen = 0;

  async function matches({ source, stat }: Item): Promise<boolean> {
    if (!rules || (stat.kind === 'folder' && !rules.takesFoldersWhole)) return false;
    let isMatch = false;
    await survey.attempt(source, async () => {
      isMatch = await rules.matches(source, posix.basename(source.path), stat, control.signal);
    });
    return isMatch;
  }

  /** Takes a file. Says of a folder whether to look inside. */
  function admit(item: Item, depth: number, isSelected: boolean): boolean {
    if (item.stat.kind !== 'folder') {
      if (isSelected && !staysBehind(survey, item, mounts)) take(item);
      return false;
    }
    item.onlyHolds = !isSelected;
    return (isSelected || rules?.descends(item.name, depth) === true) && !staysBehind(survey, item, mounts);
  }

  async function enter(folder: Item, depth: number, children: readonly Item[] | undefined): Promise<void> {
    if (!children) return;
    take(folder);
    seen += children.length;
    const inner: Item[] = [];
    for (const child of children) {
      // These two hold inside a folder that is taken whole too.
      if (rules && (rules.isForeign(child.stat, root.stat) || !exclusions.descends(child.name, 1))) continue;
      if (admit(child, depth + 1, !folder.onlyHolds || (await matches(child)))) inner.push(child);
    }
    const list = listAhead(survey, inner, seen >= WORTH_WORKERS);
    for (const [index, next] of inner.entries()) await enter(next, depth + 1, await list(next, index));
  }

  const isSelected = !rules || (!isSearched(request, root) && (await matches(root)));
  if (admit(root, 0, isSelected)) await enter(root, 0, await childrenOf(survey, root));
}
