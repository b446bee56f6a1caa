import type { WipeMode } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import type { Rules } from '../find/rules.ts';

export interface Source extends Place {
  /** Stands for what is in the folder, as `folder/.` does. The root of a device always does. */
  readonly contentsOnly?: boolean;
  /** At the target. Its own by default. */
  readonly name?: string;
}

export interface TransferRequest {
  /** The root of a result set stands for its entries, in order. */
  readonly sources: readonly Source[];
  /** A folder to put the sources in, a result set, or the new name of a single source. */
  readonly target: Place;
  /** The target was written with a final slash, so it cannot be the new name of a file. */
  readonly targetIsFolder?: boolean;
  /** Makes a missing target as a folder to put the sources in. */
  readonly makeTarget?: boolean;
  readonly move?: boolean;
  /** How a move between devices wipes its sources. Without it, as the default mode does. */
  readonly mode?: WipeMode;
  /** `mode` stands in for the configured one, and like that gives way where overwriting does no good. */
  readonly isDefaultMode?: boolean;
  /** The user has agreed to a rename only. */
  readonly asksBeforeWiping?: boolean;
  readonly rules?: Rules;
  /** Puts each source's position before its name. */
  readonly numbered?: boolean;
  /** Reads each copy back. */
  readonly verify?: boolean;
  /** Saves the result sets that were changed to their files, as a command line must. */
  readonly saveSets?: boolean;
  /** For a caller with no screen to keep alive. */
  readonly mayBlock?: boolean;
  /** Where references go in a result set: before the entry at this index. At its end by default. */
  readonly position?: number;
}

/** What a request takes, wherever it goes. */
export type Selection = Pick<TransferRequest, 'sources' | 'move' | 'rules' | 'numbered'>;
