// An entry can leave the trash in many ways: restored, undone, moved, renamed or wiped. All of them are
// announced, so its record is looked after here, once.
import { posix } from 'node:path';
import { describeError } from '../../base/errors/describe.ts';
import { codeOf } from '../../base/errors/failure.ts';
import type { WipeMode } from '../../base/wiping/modes.ts';
import type { Change } from '../changes.ts';
import type { Place } from '../device.ts';
import type { Workspace } from '../workspace.ts';
import { originalOf, removeRecords, writeRecord } from './records.ts';
import type { TrashFolder } from './trash-folders.ts';

export interface TrashFollower {
  /** From now on, the records of this trash follow its files. */
  add(trash: TrashFolder): void;
  /** Resolves once the records are up to date. */
  caughtUp(): Promise<void>;
  /** Called then, after each change to a trash, until the returned function is called. */
  subscribe(listener: () => void): () => void;
}

const followers = new WeakMap<Workspace, TrashFollower>();

export function trashFollowerOf(workspace: Workspace): TrashFollower {
  const follower = followers.get(workspace) ?? createFollower(workspace);
  followers.set(workspace, follower);
  return follower;
}

function createFollower(workspace: Workspace): TrashFollower {
  const { disk } = workspace;
  const byFilesFolder = new Map<string, TrashFolder>();
  const listeners = new Set<() => void>();
  let work = Promise.resolve();

  const trashHolding = ({ device, path }: Place) =>
    device === disk ? byFilesFolder.get(posix.dirname(path)) : undefined;

  /** As when a restore is undone, or an entry is renamed or compressed within the trash. */
  async function recordArrival(trash: TrashFolder, from: Place, to: Place): Promise<void> {
    const left = trashHolding(from);
    const before = left && (await originalOf(disk, left, posix.basename(from.path)));
    const original = before ? posix.join(before, '..', posix.basename(to.path)) : from.path;
    await writeRecord(disk, trash, posix.basename(to.path), original).catch((error) => {
      if (codeOf(error) !== 'EEXIST') throw error;
    });
  }

  async function follow(changes: readonly Change[]): Promise<void> {
    const departures = new Map<TrashFolder, { names: string[]; mode: WipeMode }>();
    for (const change of changes) {
      if (change.kind === 'written' || change.kind === 'made-folder') continue;
      if (change.kind !== 'wiped') {
        const needsRecord = change.kind === 'renamed' ? !change.isTrashing : trashHolding(change.from);
        const entered = needsRecord && trashHolding(change.to);
        if (entered) await recordArrival(entered, change.from, change.to);
      }
      const place = 'place' in change ? change.place : change.from;
      const trash = trashHolding(place);
      if (!trash) continue;
      const gone = departures.get(trash) ?? { names: [], mode: 'unlink' };
      departures.set(trash, gone);
      gone.names.push(posix.basename(place.path));
      // A record holds the name and place of what was wiped, so it is overwritten too.
      if (change.kind === 'wiped' && change.mode !== 'unlink') gone.mode = 'simple';
    }
    for (const [trash, { names, mode }] of departures) await removeRecords(disk, trash, names, mode);
  }

  workspace.changes.subscribe((_operation, changes) => {
    const ours = changes.filter((change) =>
      ('place' in change ? [change.place] : [change.from, change.to]).some(trashHolding),
    );
    if (ours.length === 0) return;
    work = work
      .then(() => follow(ours))
      .catch((error) => workspace.warn(`The trash's records are out of date. ${describeError(error)}`))
      .then(() => {
        for (const listener of listeners) listener();
      });
  });

  return {
    add: (trash) => void byFilesFolder.set(`${trash.path}/files`, trash),
    caughtUp: () => work,
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}
