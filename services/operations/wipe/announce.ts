import type { WipeMode } from '../../base/wiping/modes.ts';
import type { Change } from '../../devices/changes.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { everyEntry, type Parent, remains } from './chosen.ts';
import { spellingsOf, type WipePlan } from './plan.ts';

const ANNOUNCE_EVERY_MS = 500;

/** Announces what is gone, in batches, since each batch makes every result set look through its entries. */
export function createAnnouncer(
  workspace: Workspace,
  plan: Pick<WipePlan, 'parents' | 'spellings'>,
  title: string,
  mode: WipeMode,
) {
  const operation = { title };
  const untold = new Set(plan.parents);
  let announcedMs = Date.now();

  function announce(parents: readonly Parent[]): void {
    const changes: Change[] = [];
    for (const { folder, entry } of everyEntry(parents, remains)) {
      if (remains(entry) || entry.state === 'vanished') continue;
      for (const place of spellingsOf(plan, folder, entry))
        changes.push({ kind: 'wiped', place, mode: entry.state === 'unlinked' ? 'unlink' : mode });
    }
    for (const parent of parents) untold.delete(parent);
    workspace.changes.announce(operation, changes);
    announcedMs = Date.now();
  }

  return {
    sometimes(): void {
      if (Date.now() - announcedMs >= ANNOUNCE_EVERY_MS)
        announce([...untold].filter(({ entries }) => !entries.some(remains)));
    },
    atLast: () => announce([...untold]),
  };
}
