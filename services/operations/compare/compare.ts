import { setImmediate } from 'node:timers/promises';
import { isCancellation, unlessMissing } from '../../base/errors/failure.ts';
import type { Entry, Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import type { Place } from '../../devices/device.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { compareContents } from './contents.ts';
import { type Comparison, createComparison, type Found, type Pair, timeOrder } from './verdicts.ts';

export interface CompareRequest {
  readonly left: Place;
  readonly right: Place;
  readonly by: 'time' | 'content';
  /** Not called if the job is cancelled. */
  onDone(comparison: Comparison): void;
}

interface Side {
  readonly place: Place;
  readonly parent: Found | undefined;
}

const STATS_AT_ONCE = 64;
const PAIRS_AT_ONCE = 4096;

/** Compares two folders, all the way down. Links are compared as links, and never followed. */
export function compareJob(workspace: Workspace, { left, right, by, onDone }: CompareRequest): Job {
  return {
    title: `Compare ${locationOf(left)} with ${locationOf(right)}`,
    changesFiles: false,
    uses: [left.device, right.device],
    async run(control) {
      const comparison = createComparison();
      const toRead: Pair[] = [];
      const readPairs = () => compareContents(toRead.splice(0), comparison, control);

      async function judge([one, other]: Pair): Promise<void> {
        const [a, b] = [one.stat, other.stat];
        if (a.kind !== b.kind) comparison.differ([one, other], 0);
        else if (a.kind === 'folder') {
          await compareFolders({ place: one.target, parent: one }, { place: other.target, parent: other });
        } else if (a.kind !== 'file') {
          if (a.linkTarget !== b.linkTarget) comparison.differ([one, other]);
        } else if (a.size !== b.size || (by === 'time' && timeOrder(a, b) !== 0))
          comparison.differ([one, other]);
        else if (by === 'content' && toRead.push([one, other]) === PAIRS_AT_ONCE) await readPairs();
      }

      async function compareFolders(one: Side, other: Side): Promise<void> {
        const [lefts, rights] = [await read(workspace, one, control), await read(workspace, other, control)];
        if (!lefts || !rights) return comparison.unknown(one.parent, other.parent);
        const byName = new Map(rights.map((found) => [found.name, found]));
        const leftNames = new Set(lefts.map(({ name }) => name));
        for (const found of lefts) {
          const twin = byName.get(found.name);
          if (twin) await judge([found, twin]);
          else comparison.alone('left', found, other.place);
        }
        for (const found of rights) {
          // A result set may hold a name twice: the one that was not compared must not pass as equal.
          if (!leftNames.has(found.name)) comparison.alone('right', found, one.place);
          else if (byName.get(found.name) !== found) comparison.unknown(undefined, found);
        }
      }

      await compareFolders({ place: left, parent: undefined }, { place: right, parent: undefined });
      await readPairs();
      onDone(comparison);
    },
  };
}

/** Undefined, and reported, if the folder cannot be read in full. What has vanished is left out. */
async function read(workspace: Workspace, { place: folder, parent }: Side, control: JobControl) {
  async function find(entry: Entry): Promise<Found[]> {
    const place = childOf(folder, entry);
    const reference = folder.device.references?.at(place.path);
    if (reference && isRemote(reference)) return [];
    const target = await workspace.target(place);
    const stat: Stat | undefined = await unlessMissing(target.device.stat(target.path));
    return stat ? [{ name: entry.name, place, target, folder, stat, parent }] : [];
  }

  try {
    const entries = await folder.device.list(folder.path, control.signal);
    const found: Found[] = [];
    for (let at = 0; at < entries.length; at += STATS_AT_ONCE) {
      await Promise.all([control.checkpoint(), setImmediate()]);
      found.push(...(await Promise.all(entries.slice(at, at + STATS_AT_ONCE).map(find))).flat());
    }
    control.progress.files += found.length;
    return found;
  } catch (error) {
    if (isCancellation(error) || !parent) throw error;
    control.fail(locationOf(folder), error);
    return undefined;
  }
}
