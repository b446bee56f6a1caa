import { formatCount, formatSize } from '../../base/text/quantities.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { everyEntry } from './chosen.ts';
import type { WipePlan } from './plan.ts';

export const NO_UNDO = 'A wipe cannot be undone.';

export interface ListedEntry {
  readonly location: string;
  readonly isFolder: boolean;
  readonly size: number;
  readonly mtimeMs: number;
}

/** "3 files and 1 folder" */
export function describeCount({ files, folders }: WipePlan): string {
  return formatCount(files, 'file') + (folders > 0 ? ` and ${formatCount(folders, 'folder')}` : '');
}

/** "3 files and 1 folder, 1.5G" */
export const describeAmount = (plan: WipePlan) => `${describeCount(plan)}, ${formatSize(plan.bytes)}`;

/** What the count alone does not say. */
export function describeReach({ folders, byRules, throughReferences }: WipePlan): string[] {
  return [
    folders > 0 &&
      (byRules ? 'Folders that this leaves empty go too.' : 'Folders go with all that is in them.'),
    throughReferences && 'This destroys the files that the references point to, where they are.',
  ].filter((sentence) => sentence !== false);
}

export function* listChosen({ parents }: WipePlan): Iterable<ListedEntry> {
  for (const { folder, entry } of everyEntry(parents)) {
    const { kind, size, mtimeMs } = entry;
    yield { location: locationOf(childOf(folder, entry)), isFolder: kind === 'folder', size, mtimeMs };
  }
}
