import { createLimiter } from '../../base/jobs/limit.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import { formatNumber } from '../../base/text/quantities.ts';
import { Rejection } from '../http/reply.ts';
import type { OpenEntry, Share, ShareEntry } from './share.ts';

export interface NestedEntry extends ShareEntry {
  /** Absent at the top. */
  readonly parent?: NestedEntry;
  /** A folder that could not be listed. */
  isUnreadable?: boolean;
}

const MAX_ENTRIES = 100_000;
const LISTINGS_AT_ONCE = 8;

/**
 * All that is shared under a folder, in the order of its listings, with each folder before its content.
 * It goes through the share and not the device, since the share decides which links and names count.
 */
export async function entriesUnder(
  share: Share,
  top: OpenEntry,
  signal: AbortSignal,
): Promise<NestedEntry[]> {
  const limit = createLimiter(LISTINGS_AT_ONCE);
  let seen = 0;

  function checkGoingOn(): void {
    signal.throwIfAborted();
    if (seen > MAX_ENTRIES)
      throw new Rejection(
        422,
        `There are over ${formatNumber(MAX_ENTRIES)} entries here. Choose a smaller folder.`,
      );
  }

  function ask<T>(call: () => Promise<T>): Promise<T> {
    return limit(() => {
      checkGoingOn();
      return call();
    });
  }

  async function gather(
    folder: OpenEntry,
    above: readonly string[],
    parent?: NestedEntry,
  ): Promise<NestedEntry[]> {
    const listed = await ask(() => share.list(folder));
    seen += listed.length;
    checkGoingOn();
    const parts: (NestedEntry | Promise<NestedEntry[]>)[] = [];
    for await (const slice of inSlices(listed, signal)) {
      for (const entry of slice.map((each) => ({ ...each, parent }))) {
        parts.push(entry);
        if (entry.kind === 'folder') parts.push(enter(entry, above));
      }
    }
    return (await Promise.all(parts)).flat();
  }

  async function enter(entry: NestedEntry, above: readonly string[]): Promise<NestedEntry[]> {
    try {
      const folder = await ask(() => share.open(entry.segments));
      // A link may lead back up.
      return above.includes(folder.place.path)
        ? []
        : await gather(folder, [...above, folder.place.path], entry);
    } catch {
      entry.isUnreadable = true;
      return [];
    }
  }

  const entries = await gather(top, top.place.device.references ? [] : [top.place.path]);
  checkGoingOn();
  return entries;
}
