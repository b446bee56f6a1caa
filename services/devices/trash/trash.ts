// All the user's trashes as one device. Like a result set it holds references, so whatever can be viewed,
// copied, moved or wiped through a set can be through the trash.
import { posix } from 'node:path';
import { describeError } from '../../base/errors/describe.ts';
import { Failure, refusal } from '../../base/errors/failure.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import type { Device } from '../device.ts';
import { refuseChanges } from '../read-only.ts';
import type { Reference } from '../result-set/reference.ts';
import type { Workspace } from '../workspace.ts';
import { trashFollowerOf } from './follow-changes.ts';
import { readTrash, type TrashedEntry } from './records.ts';
import { findTrashes, type TrashFolder } from './trash-folders.ts';

export type TrashReference = Reference & TrashedEntry;

export interface Trash extends Device {
  /** Reads them afresh, the latest first. */
  entries(): Promise<readonly TrashReference[]>;
  /** As of the last reading. */
  folders(): readonly TrashFolder[];
}

const HANDLE = 'trash:';
const NOT_A_TARGET =
  'Nothing can be copied into the trash, or dropped from its list. Use Trash, Restore or Wipe.';

/** Opens it, unless it is open. */
export function openTrash(workspace: Workspace): Trash {
  return (workspace.find(HANDLE) as Trash | undefined) ?? workspace.add(createTrash(workspace));
}

function createTrash(workspace: Workspace): Trash {
  const { disk } = workspace;
  const follower = trashFollowerOf(workspace);
  const openedMs = Date.now();
  /** By path. An entry keeps its id from one reading to the next, so that cursor and marks stay on it. */
  const ids = new Map<string, string>();
  let folders: readonly TrashFolder[] = [];
  let all: readonly TrashReference[] = [];
  let byPath = new Map<string, TrashReference>();

  function referTo(entry: TrashedEntry): TrashReference {
    const id = ids.get(entry.path) ?? String(ids.size + 1);
    ids.set(entry.path, id);
    return { ...entry, id, handle: '', name: posix.basename(entry.original ?? entry.path) };
  }

  async function entries(): Promise<readonly TrashReference[]> {
    await follower.caughtUp();
    folders = await findTrashes(disk, (mount) =>
      workspace.warn(`${mount} does not answer, so its trash is left out.`),
    );
    const found: TrashedEntry[] = [];
    for (const trash of folders) {
      follower.add(trash);
      const inside = await readTrash(disk, trash).catch((error) =>
        workspace.warn(describeError(error, trash.path)),
      );
      for (const entry of inside ?? []) found.push(entry);
    }
    const timed = await mapLimited(found, CALLS_AT_ONCE, withExactTime);
    all = timed.sort((one, other) => other.orderMs - one.orderMs).map(({ entry }) => referTo(entry));
    byPath = new Map(all.map((reference) => [`/${reference.id}`, reference]));
    return all;
  }

  /** A record tells whole seconds. Within one, the rename into the trash tells which entry came last. */
  async function withExactTime(entry: TrashedEntry) {
    const { trashedMs = 0 } = entry;
    const { ctimeMs = 0 } = (await disk.stat(entry.path).catch(() => undefined)) ?? {};
    return { entry, orderMs: trashedMs + Math.max(0, Math.min(999, (ctimeMs - trashedMs) / 2)) };
  }

  function pathAt(path: string): string {
    const reference = byPath.get(path);
    if (!reference) throw new Failure(path === '/' ? 'EISDIR' : 'ENOENT', HANDLE + path);
    return reference.path;
  }

  function refuseEdit(): never {
    throw refusal(NOT_A_TARGET);
  }

  return {
    ...refuseChanges(() => 'Trash', NOT_A_TARGET),
    label: 'trash',
    handle: HANDLE,
    can: { write: false, change: false, seek: true },
    references: {
      title: 'Trash',
      unsaved: false,
      all: () => all,
      at: (path) => byPath.get(path),
      insert: refuseEdit,
      edit: refuseEdit,
    },
    entries,
    folders: () => folders,
    async list(folder) {
      if (folder !== '/') throw new Failure(byPath.has(folder) ? 'ENOTDIR' : 'ENOENT', HANDLE + folder);
      return entries();
    },
    stat: async (path, options) =>
      path === '/' ? { kind: 'folder', size: 0, mtimeMs: openedMs } : disk.stat(pathAt(path), options),
    async *read(path, options) {
      yield* disk.read(pathAt(path), options);
    },
    targetOf: (path) => (byPath.has(path) ? { device: disk, path: pathAt(path) } : undefined),
    watch(_folder, onChange) {
      const reread = () => onChange('names');
      const stops = folders.map(({ path }) => disk.watch?.(`${path}/files`, reread));
      stops.push(follower.subscribe(reread));
      return () => {
        for (const stop of stops) stop?.();
      };
    },
    flush: follower.caughtUp,
    close: follower.caughtUp,
  };
}
