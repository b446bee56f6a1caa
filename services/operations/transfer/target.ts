import { causeOf } from '../../base/errors/describe.ts';
import { codeOf, Failure } from '../../base/errors/failure.ts';
import { foldName, joinPath, temporaryName } from '../../base/files/paths.ts';
import type { Device } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import type { SourceEntry, TargetFolder } from './entries.ts';
import type { Guards } from './guards.ts';
import type { Run } from './run.ts';
import type { WrittenPaths } from './written-paths.ts';

/** The side that is written to. */
export interface Target {
  readonly device: Device;
  /** Where the sources themselves go. */
  readonly top: TargetFolder;
  /** This is a move, and `flush` cannot vouch for a copy here. So only a rename may take a source away. */
  readonly isUnconfirmedMove: boolean;
  readonly guards: Guards;
  readonly written: WrittenPaths;
  /** By `slotOf`, the names that are about to be written, which "keep both" must not choose. */
  readonly reserved: Set<string>;
  /** The source folders that have a counterpart here, outermost first. */
  readonly folders: TakenFolder[];
  /** In a retry, the same of the runs before, by `folderKey`. */
  readonly earlierFolders: ReadonlyMap<string, TakenFolder>;
}

export interface TakenFolder {
  readonly entry: SourceEntry;
  readonly path: string;
  readonly how: 'made' | 'merged' | 'merged-by-rename';
}

export const folderKey = ({ source, name }: SourceEntry) => `${locationOf(source)}\0${name}`;

/** Two entries whose names may count as one must not be written at the same time. */
export const slotOf = (folder: string, name: string) => foldName(joinPath(folder, name));

const FROM_WRITING = ['ENOSPC', 'EDQUOT', 'EFBIG', 'EROFS'];

async function isTargetAtFault(device: Device, folder: TargetFolder, code: string): Promise<boolean> {
  if (FROM_WRITING.includes(code)) return true;
  if (code !== 'EACCES' || device.container) return false;
  const probe = joinPath(folder.path, temporaryName());
  return device.makeFolder(probe).then(
    () => device.destroy(probe, { mode: 'unlink' }).then(() => false),
    () => true,
  );
}

/** An attempt to put `entry` into `folder`. A problem goes by its source, so it says when the target is at fault. */
export function attemptInto(
  { failures }: Run,
  { device }: Target,
  entry: SourceEntry,
  folder: TargetFolder,
  action: () => Promise<void>,
): Promise<boolean> {
  return failures.attempt(entry.source, () =>
    action().catch(async (error) => {
      const code = codeOf(error) ?? '';
      const isExplained = error instanceof Failure && (error.location || error.message);
      if (isExplained || !(await isTargetAtFault(device, folder, code))) throw error;
      const location = locationOf({ device, path: folder.path });
      throw new Failure(code, undefined, `Cannot write to ${location}: ${causeOf(error)}`);
    }),
  );
}
