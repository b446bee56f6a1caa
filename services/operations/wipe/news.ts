import type { WipeMode } from '../../base/wiping/modes.ts';
import type { Change } from '../../devices/changes.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { type Doomed, everyEntry, type Site } from './doomed.ts';
import { spellingsOf, type WipePlan } from './plan.ts';

const ANNOUNCE_EVERY_MS = 500;

/** Announces what is gone, in batches, since each batch makes every result set look through its entries. */
export function collectNews(
  workspace: Workspace,
  plan: Pick<WipePlan, 'spellings'>,
  title: string,
  mode: WipeMode,
) {
  const operation = { title };
  const told = new Set<Site>();
  let changes: Change[] = [];
  let announcedMs = Date.now();

  function gather(site: Site): void {
    told.add(site);
    const stays = ({ fate }: Doomed) => fate !== 'gone';
    for (const { folder, entry } of everyEntry([site], stays)) {
      if (stays(entry) || entry.escape === 'vanished') continue;
      for (const place of spellingsOf(plan, folder, entry))
        changes.push({ kind: 'wiped', place, mode: entry.escape ? 'unlink' : mode });
    }
  }

  function announce(): void {
    workspace.changes.announce(operation, changes);
    changes = [];
    announcedMs = Date.now();
  }

  return {
    add(site: Site): void {
      gather(site);
      if (Date.now() - announcedMs >= ANNOUNCE_EVERY_MS) announce();
    },
    finish(sites: readonly Site[]): void {
      for (const site of sites) if (!told.has(site)) gather(site);
      announce();
    },
  };
}
