import { createPacer } from '../../base/jobs/pace.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import { Rejection } from '../http/reply.ts';
import { isPlayable } from './media.ts';
import type { Item, Share, Shared } from './share.ts';

const MAX_ENTRIES = 100_000;

/**
 * What a folder's playlist holds, in the order of its listings: the sound and video at any depth, or
 * every file if there is none. The files of a result set were chosen one by one, and all stay.
 */
export async function tracksOf(share: Share, top: Shared, signal: AbortSignal): Promise<Item[]> {
  const files: Item[] = [];
  const wanted: Item[] = [];
  const pace = createPacer(signal);
  let seen = 0;

  async function gather(folder: Shared, above: readonly string[]): Promise<void> {
    for (const item of await share.list(folder)) {
      await pace();
      if (++seen > MAX_ENTRIES) {
        throw new Rejection(
          422,
          `There are over ${formatNumber(MAX_ENTRIES)} entries here. Choose a smaller folder.`,
        );
      }
      if (item.kind === 'folder') {
        await enter(item, above).catch(skipUnreadable);
        continue;
      }
      files.push(item);
      if (folder.place.device.references || isPlayable(item)) wanted.push(item);
    }
  }

  async function enter(item: Item, above: readonly string[]): Promise<void> {
    const folder = await share.open(item.trail);
    // A link may lead back up.
    if (!above.includes(folder.place.path)) await gather(folder, [...above, folder.place.path]);
  }

  function skipUnreadable(error: unknown): void {
    if (signal.aborted || seen > MAX_ENTRIES) throw error;
  }

  await gather(top, top.place.device.references ? [] : [top.place.path]);
  return wanted.length > 0 ? wanted : files;
}
