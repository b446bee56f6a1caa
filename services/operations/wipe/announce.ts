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
  let untold = plan.parents;
  let announcedMs = Date.now();

  function announce(parents: readonly Parent[]): void {
    const changes: Change[] = [];
    for (const { folder, entry } of everyEntry(parents, remains)) {
      if (remains(entry) || entry.state === 'vanished') continue;
      for (const place of spellingsOf(plan, folder, entry))
        changes.push({ kind: 'wiped', place, mode: entry.state === 'unlinked' ? 'unlink' : mode });
    }
    workspace.changes.announce(operation, changes);
    announcedMs = Date.now();
  }

  const whichRemain = (wanted: boolean) =>
    untold.flatMap((parent) => {
      const entries = parent.entries.filter((entry) => remains(entry) === wanted);
      return entries.length > 0 ? { ...parent, entries } : [];
    });

  return {
    /** Tells of the chosen entries that are wholly gone. */
    sometimes(): void {
      if (Date.now() - announcedMs < ANNOUNCE_EVERY_MS) return;
      const gone = whichRemain(false);
      untold = whichRemain(true);
      announce(gone);
    },
    atLast: () => announce(untold),
  };
}
