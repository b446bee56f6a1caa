import type { Stat } from '../../base/files/entry.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Item, Share } from './share.ts';

const STATS_AT_A_TIME = 16;

/** Without `stat`, an item is remote, or else gone or out of reach. */
export interface Row extends Item {
  readonly stat?: Stat;
}

/** A few at a time, which leaves the thread pool free for the panes and for streams. */
export async function describeItems(
  share: Share,
  items: readonly Item[],
  signal: AbortSignal,
): Promise<Row[]> {
  const describe = async (item: Item): Promise<Row> => {
    const stat = (await share.open(item.trail).catch(() => undefined))?.stat;
    return { ...item, kind: stat?.kind ?? item.kind, stat };
  };
  const pace = createPacer(signal);
  const rows: Row[] = [];
  for (let start = 0; start < items.length; start += STATS_AT_A_TIME) {
    await pace();
    rows.push(...(await Promise.all(items.slice(start, start + STATS_AT_A_TIME).map(describe))));
  }
  return rows;
}
