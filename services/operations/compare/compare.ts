import { isMissing } from '../../base/errors/is-missing.ts';
import { rebase } from '../../base/files/paths.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, createLimiter } from '../../base/jobs/limit.ts';
import { createPacer } from '../../base/jobs/pace.ts';
import type { Place } from '../../devices/device.ts';
import type { FolderContent } from '../../devices/folder-reader.ts';
import type { Job } from '../../devices/jobs/job.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { isRemote } from '../../devices/result-set/reference.ts';
import { openReader, walk } from '../../devices/walk.ts';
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

type Contents = readonly [left: FolderContent, right: FolderContent];

const PAIRS_AT_ONCE = 4096;

/** Compares two folders, all the way down. Links are compared as links, and never followed. */
export function compareJob(workspace: Workspace, { left, right, by, onDone }: CompareRequest): Job {
  return {
    title: `Compare ${locationOf(left)} with ${locationOf(right)}`,
    changesFiles: false,
    uses: [left.device, right.device],
    async run(control) {
      const comparison = createComparison();
      const pace = createPacer(control.signal);
      const toRead: Pair[] = [];
      const readPairs = () => compareContents(toRead.splice(0), comparison, control);

      async function judge([one, other]: Pair, subfolders: Pair[]): Promise<void> {
        await pace();
        const [a, b] = [one.stat, other.stat];
        if (a.kind !== b.kind) comparison.differ([one, other], 0);
        else if (a.kind === 'folder') subfolders.push([one, other]);
        else if (a.kind !== 'file') {
          if (a.linkTarget !== b.linkTarget) comparison.differ([one, other]);
        } else if (a.size !== b.size || (by === 'time' && timeOrder(a, b) !== 0))
          comparison.differ([one, other]);
        else if (by === 'content' && toRead.push([one, other]) === PAIRS_AT_ONCE) await readPairs();
      }

      /** Gives the subfolders that both have. */
      async function compareFolders(one: Side, other: Side, contents: Contents): Promise<Pair[]> {
        const subfolders: Pair[] = [];
        const lefts = await foundIn(workspace, one, contents[0], control);
        const rights = await foundIn(workspace, other, contents[1], control);
        if (!lefts || !rights) {
          comparison.unknown(one.parent, other.parent);
          return [];
        }
        const byName = new Map(rights.map((found) => [found.name, found]));
        const leftNames = new Set(lefts.map(({ name }) => name));
        for (const found of lefts) {
          const twin = byName.get(found.name);
          if (twin) await judge([found, twin], subfolders);
          else comparison.alone('left', found, other.place);
        }
        for (const found of rights) {
          // A result set may hold a name twice: the one that was not compared must not pass as equal.
          if (!leftNames.has(found.name)) comparison.alone('right', found, one.place);
          else if (byName.get(found.name) !== found) comparison.unknown(undefined, found);
        }
        return subfolders;
      }

      async function compareTrees(one: Side, other: Side): Promise<void> {
        const waiting = new Map([[one.place.path, [one, other] as const]]);
        for await (const [path, contents] of walkBoth(one.place, other.place, control)) {
          const sides = waiting.get(path);
          waiting.delete(path);
          for (const [a, b] of sides ? await compareFolders(...sides, contents) : []) {
            waiting.set(a.place.path, [
              { place: a.target, parent: a },
              { place: b.target, parent: b },
            ]);
          }
        }
        // The walk has not entered these: the folders of a result set lie on other devices.
        for (const sides of waiting.values()) await compareTrees(...sides);
      }

      await compareTrees({ place: left, parent: undefined }, { place: right, parent: undefined });
      await readPairs();
      onDone(comparison);
    },
  };
}

/** The content of each folder that both trees have, with its path on the left. */
async function* walkBoth(left: Place, right: Place, control: JobControl): AsyncIterable<[string, Contents]> {
  const maxDepth = left.device.references || right.device.references ? 1 : undefined;
  const options = { stats: 'all', maxDepth, signal: control.signal } as const;
  const twinOf = (path: string) => rebase(path, left.path, right.path);
  const limit = createLimiter(CALLS_AT_ONCE);
  const enters = ({ path }: Place) =>
    limit(() => right.device.stat(twinOf(path))).then(
      ({ kind }) => kind === 'folder',
      () => false,
    );
  const reader = await openReader(right.device, [right.path], options);
  try {
    for await (const batch of walk(left, { ...options, enters })) {
      await control.checkpoint();
      const twins = await reader.read(batch.map(({ folder }) => twinOf(folder.path)));
      for (const [at, listing] of batch.entries())
        yield [listing.folder.path, [listing, twins[at] as FolderContent]];
    }
  } finally {
    reader.close();
  }
}

/** Undefined, and reported, if the folder could not be read in full. What has vanished is left out. */
async function foundIn(
  workspace: Workspace,
  { place: folder, parent }: Side,
  content: FolderContent,
  control: JobControl,
) {
  const errors = [...content.errors];
  const found: Found[] = [];
  for (const entry of content.entries) {
    const { name, stat, error } = entry;
    const place = childOf(folder, entry);
    const reference = folder.device.references?.at(place.path);
    if (reference && isRemote(reference)) continue;
    if (stat)
      found.push({
        name,
        place,
        target: reference ? await workspace.target(place) : place,
        folder,
        stat,
        parent,
      });
    else if (!isMissing(error)) errors.push(error);
  }
  control.signal.throwIfAborted();
  control.progress.files += found.length;
  if (errors.length === 0) return found;
  if (!parent) throw errors[0];
  control.fail(locationOf(folder), errors[0]);
  return undefined;
}
