import { unlessMissing } from '../../services/base/errors/failure.ts';
import type { Entry, Stat } from '../../services/base/files/entry.ts';
import { mapLimited } from '../../services/base/jobs/limit.ts';
import { isReference, type Place } from '../../services/devices/device.ts';
import { childOf } from '../../services/devices/place.ts';
import { isOnServer } from '../../services/devices/remote/address.ts';
import { isRemote } from '../../services/devices/result-set/reference.ts';
import type { Workspace } from '../../services/devices/workspace.ts';
import { keyOf } from '../state/pane.ts';

/** What a row shows of a file. `closed`: a reference into a device that is not open. */
export interface RowStat
  extends Pick<Stat, 'size' | 'mtimeMs' | 'linkTarget' | 'mode' | 'uid' | 'gid' | 'owner' | 'group'> {
  readonly trouble?: 'missing' | 'unreadable' | 'closed' | 'remote';
}

export interface RowStats {
  /** May be out of date while a fresh one loads. */
  of(entry: Entry): RowStat | undefined;
  /** Resolves when these are fresh. */
  load(entries: readonly Entry[], signal?: AbortSignal): Promise<void>;
  isFresh(entry: Entry): boolean;
  expire(): void;
}

// Few at a time, so that a hung mount cannot take all of the thread pool.
const STATS_AT_ONCE = 2;
// A server takes no thread, but a round trip for each.
const STATS_AT_ONCE_ON_A_SERVER = 64;
const troubled = (trouble: RowStat['trouble']): RowStat => ({ size: 0, mtimeMs: 0, trouble });

async function statRow(workspace: Workspace, folder: Place, entry: Entry): Promise<RowStat> {
  if (isReference(entry) && isRemote(entry)) return troubled('remote');
  // Looking at a list must never ask for a password.
  if (isReference(entry) && !workspace.find(entry.handle)) return troubled('closed');
  try {
    const stat = entry.stat ?? (await unlessMissing(folder.device.stat(childOf(folder, entry).path)));
    return stat ?? troubled('missing');
  } catch {
    return troubled('unreadable');
  }
}

export function createRowStats(workspace: Workspace, folder: Place): RowStats {
  const known = new Map<string, RowStat & { readonly generation: number }>();
  const atOnce =
    isOnServer(folder.device.handle) && !folder.device.container ? STATS_AT_ONCE_ON_A_SERVER : STATS_AT_ONCE;
  let generation = 0;
  const isFresh = (entry: Entry) => known.get(keyOf(entry))?.generation === generation;

  return {
    isFresh,
    of: (entry) => known.get(keyOf(entry)),
    expire: () => generation++,
    async load(entries, signal) {
      await mapLimited(entries, atOnce, async (entry) => {
        if (signal?.aborted || isFresh(entry)) return;
        const asOf = generation;
        const stat = await statRow(workspace, folder, entry);
        // Spelled out, because sorting by size keeps one of these for every entry of a huge folder.
        const { size, mtimeMs, linkTarget, mode, uid, gid, owner, group, trouble } = stat;
        known.set(keyOf(entry), {
          size,
          mtimeMs,
          linkTarget,
          mode,
          uid,
          gid,
          owner,
          group,
          trouble,
          generation: asOf,
        });
      });
    },
  };
}
