import { type Entry, isReference, type Place, type Stat } from '../devices/device.ts';
import { childOf, locationOf, nameOf } from '../devices/place.ts';
import { codeOf, isCancellation } from '../errors/failure.ts';
import { naturalKey } from '../text/natural-order.ts';
import { compileRules, type Rules } from './rules.ts';

export interface Found extends Place, Entry {
  /** The starting point is at 0. */
  readonly depth: number;
  /** Present with `withStats`, except for a reference whose target is missing or remote. */
  readonly stat?: Stat;
}

export interface WalkOptions {
  readonly rules?: Rules;
  readonly signal?: AbortSignal;
  readonly withStats?: boolean;
  /** Judges a starting folder itself too, and takes a starting symlink as the link that it is. */
  readonly withStart?: boolean;
  /** A folder that cannot be listed or a file that cannot be examined. The walk goes on. */
  onUnreadable(location: string, error: unknown): void;
}

/**
 * What passes the rules under `start`, in the order of the panes, each folder before its content.
 * Follows no symlink under the start, and stays out of /proc and /sys unless it starts there.
 * A result set yields its own entries only. Throws if the start is missing, and when cancelled.
 */
export async function* walk(start: Place, options: WalkOptions): AsyncIterable<readonly Found[]> {
  const { device } = start;
  const { signal } = options;
  const rules = compileRules(options.rules ?? {});
  const top = await device.stat(start.path, { follow: !options.withStart });
  const needsStat = options.withStats || rules.needsStat || options.rules?.contains !== undefined;

  async function guard<T>(place: Place, attempt: () => Promise<T>): Promise<T | undefined> {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (isCancellation(error)) throw error;
      if (codeOf(error) !== 'ENOENT') options.onUnreadable(locationOf(place), error);
      return undefined;
    }
  }

  async function judge(found: Found): Promise<Found[]> {
    if (!rules.matchesEntry(found)) return [];
    if (!needsStat) return [found];
    const judged = await guard(found, async () => {
      const stat = await device.stat(found.path);
      return (await rules.matches(found, found.name, stat, signal)) ? [{ ...found, stat }] : [];
    });
    return judged ?? [];
  }

  async function* under(folder: Found): AsyncIterable<readonly Found[]> {
    const entries = (await guard(folder, () => device.list(folder.path, signal))) ?? [];
    const key = (entry: Entry) => (entry.kind === 'folder' ? '0' : '1') + naturalKey(entry.name);
    const ordered = device.references ? entries : entries.toSorted((a, b) => (key(a) < key(b) ? -1 : 1));
    let batch: Found[] = [];
    for (const entry of ordered) {
      const { name, kind } = entry;
      const found = { ...childOf(folder, entry), name, kind, depth: folder.depth + 1 };
      const isFolder = kind === 'folder' && !isReference(entry);
      if (isFolder && device.hostPath && /^\/(proc|sys)$/.test(found.path)) continue;
      if (isFolder && rules.isForeign((await guard(found, () => device.stat(found.path))) ?? top, top))
        continue;
      batch.push(...(await judge(found)));
      if (!isFolder || !rules.descends(name, found.depth)) continue;
      if (batch.length > 0) yield batch;
      batch = [];
      yield* under(found);
    }
    if (batch.length > 0) yield batch;
  }

  const first = { ...start, name: nameOf(start), kind: top.kind, depth: 0 };
  if (options.withStart || top.kind !== 'folder') yield await judge(first);
  if (top.kind === 'folder' && rules.descends(first.name, 0)) yield* under(first);
}
