import type { Track } from '../../base/audio/track.ts';
import type { Entry, Stat } from '../../base/files/entry.ts';
import { inSlices } from '../../base/jobs/pace.ts';
import type { Place } from '../../devices/device.ts';
import { nameOf } from '../../devices/place.ts';
import { descend } from './descend.ts';
import { compileRules, type Rules } from './rules.ts';

export interface Found extends Place, Entry {
  /** The starting point is at 0. */
  readonly depth: number;
  /** Present with `withStats`, except for a reference whose target is missing, remote or locked. */
  readonly stat?: Stat;
  /** With `withStats`, of a reference whose target is gone. */
  readonly missing?: true;
  /** With `withTags`, the file's own. */
  readonly tags?: Track;
}

export interface FindOptions {
  readonly rules?: Rules;
  readonly signal?: AbortSignal;
  readonly withStats?: boolean;
  readonly withTags?: boolean;
  /** Judges a starting folder itself too, and takes a starting symlink as the link that it is. */
  readonly withStart?: boolean;
  /** For a caller with no screen to keep alive. The walk is quicker, and a hung mount stalls the thread. */
  readonly mayBlock?: boolean;
  /** A folder that cannot be listed or a file that cannot be examined. The walk goes on. */
  onUnreadable(location: string, error: unknown): void;
  /** A compressed file that a search for text did not look into. */
  onCompressed?(): void;
}

export type Batches = AsyncIterable<readonly Found[]>;

/**
 * What passes the rules under `start`, in the order of the panes, each folder before its content.
 * Follows no symlink under the start, and stays out of /proc and /sys unless it starts there.
 * A result set yields its own entries only. Throws if the start is missing, and when cancelled.
 */
export async function* findUnder(start: Place, given: FindOptions): Batches {
  const options = withStatsForTags(given);
  const { device, path } = start;
  if (device.references && path === '/') return yield* findAmong(start, device.references.all(), options);
  const reference = device.references?.at(path);
  if (reference) return yield* findAmong({ device, path: '/' }, [reference], options);

  const named = await device.stat(path);
  const follows = named.kind === 'link' && !options.withStart;
  const target = follows ? await device.stat(path, { follow: true }).catch(() => named) : named;
  const top = target.kind === 'folder' ? target : named;
  const first: Found = { device, path, name: nameOf(start), kind: top.kind, depth: 0 };
  const judgesStart = options.withStart || top.kind !== 'folder';
  yield* examined(descend([first], { ...options, judgesStart, top }), start, options);
}

/** Like `findUnder`, over some entries of a folder and what lies under them. They are at depth 1. */
export async function* findAmong(folder: Place, entries: readonly Entry[], given: FindOptions): Batches {
  const options = withStatsForTags(given);
  const { device } = folder;
  const prefix = folder.path === '/' ? '/' : `${folder.path}/`;
  const found = ({ name, kind, id }: Entry) => ({
    device,
    path: prefix + (id ?? name),
    name,
    kind,
    depth: 1,
  });
  if (!device.references) {
    const top = await device.stat(folder.path, { follow: true });
    const candidates = descend(entries.map(found), { ...options, judgesStart: true, top });
    return yield* examined(candidates, folder, options);
  }
  // A playlist does not say what kind of thing each entry is, so only names are judged here.
  const { names, excludes, matchCase } = options.rules ?? {};
  const { matchesEntry } = compileRules({ names, excludes, matchCase });
  async function* named(): Batches {
    for await (const slice of inSlices(entries, options.signal)) {
      const batch = slice.filter(matchesEntry).map(found);
      if (batch.length > 0) yield batch;
    }
  }
  yield* examined(named(), folder, options);
}

/** The tag cache goes by each file's stat, which the walk gets most cheaply. */
function withStatsForTags(options: FindOptions): FindOptions {
  return options.withTags || options.rules?.tags ? { ...options, withStats: true } : options;
}

async function* examined(candidates: Batches, start: Place, options: FindOptions): Batches {
  const { rules = {} } = options;
  const { needsStat, readsContent } = compileRules(rules);
  const mayRefuse =
    needsStat || readsContent || (rules.type !== undefined && start.device.references !== undefined);
  if (!mayRefuse && !options.withStats) return yield* candidates;
  const { examine } = await import('./examine.ts');
  yield* examine(candidates, start, { ...options, mayRefuse });
}
