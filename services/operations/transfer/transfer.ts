import type { JobControl } from '../../base/jobs/control.ts';
import type { Change } from '../../devices/changes.ts';
import type { Device, Place } from '../../devices/device.ts';
import type { Bulk } from '../../devices/disk/bulk.ts';
import type { Workspace } from '../../devices/workspace.ts';
import type { Guards } from './guards.ts';
import type { Copied, Item, TargetFolder } from './item.ts';
import type { Ledger } from './ledger.ts';
import type { Selection, TransferRequest } from './request.ts';

/** What reading the sources needs. A preview has no more than this. */
export interface Survey {
  readonly workspace: Workspace;
  readonly request: Selection;
  readonly bulk: Bulk;
  readonly control: Pick<JobControl, 'signal' | 'checkpoint'>;
  /** As a job's own, and remembers what failed for a retry. */
  attempt(source: Place, action: () => Promise<void>): Promise<boolean>;
  fail(source: Place, error: unknown): void;
  /** For a failure that has already been reported. */
  keepForRetry(source: Place): void;
  /** False, in a retry, for what is neither a failed entry, nor above one, nor below one. */
  isWanted(source: Place): boolean;
}

export interface TakenFolder {
  readonly item: Item;
  readonly path: string;
  readonly how: 'made' | 'merged' | 'merged-by-rename';
}

/** One run of a copy or a move between real devices. */
export interface Transfer extends Survey {
  readonly request: TransferRequest;
  readonly control: JobControl;
  /** The target's device. */
  readonly device: Device;
  /** Where the sources themselves go. */
  readonly top: TargetFolder;
  readonly guards: Guards;
  readonly ledger: Ledger;
  /** The folders that have a counterpart at the target, outermost first. */
  readonly folders: TakenFolder[];
  /** In a retry, the same of the runs before, by `folderKey`. */
  readonly earlierFolders: ReadonlyMap<string, TakenFolder>;
  /** The first copy of each file that has several names. */
  readonly firstCopies: Map<string, Copied>;
  /** Changes that are yet to be announced. */
  readonly changes: Change[];
  announce(): void;
}
