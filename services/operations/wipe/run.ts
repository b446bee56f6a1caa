import type { JobControl } from '../../base/jobs/control.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import type { Place } from '../../devices/device.ts';
import { type Traits, whyNotOverwrite } from '../../devices/traits.ts';
import type { Doomed } from './doomed.ts';
import type { Journal } from './journal.ts';

export interface WipeSettings {
  readonly mode: WipeMode;
  /** The user did not name the mode, so it gives way to `unlink` where overwriting does no good. */
  readonly isDefaultMode: boolean;
  /** Keeps the names while overwriting. */
  readonly inPlace: boolean;
  /** Leaves a file that has been written to since it was chosen. */
  readonly onlyUnchanged: boolean;
  readonly pauseMs: number;
}

/** What the steps of one wipe share. */
export interface WipeRun extends WipeSettings {
  readonly control: Pick<JobControl, 'signal' | 'progress' | 'checkpoint' | 'attempt' | 'fail' | 'note'>;
  readonly journal: Journal | undefined;
  /** Nobody can choose another mode for it any more. */
  readonly isResumed?: boolean;
  /** Throws for a vault or an archive that has been opened since it was chosen. */
  checkClosed?(place: Place, entry: Doomed): Promise<void>;
  /** By identity, the location of each file that lost a name and lives on under another. */
  readonly shared: Map<string | undefined, string>;
  /** By mount, why files there were unlinked although the mode overwrites. */
  readonly unlinked: Map<string, string>;
}

/** The mode that files get in a place with these traits. */
export function modeOn(
  traits: Traits,
  { mode, isDefaultMode }: Pick<WipeSettings, 'mode' | 'isDefaultMode'>,
) {
  return isDefaultMode && passCount(mode) > 0 && whyNotOverwrite(traits) ? 'unlink' : mode;
}

export function bytesToWrite({ kind, size }: Doomed, mode: WipeMode): number {
  return kind === 'file' ? size * passCount(mode) : 0;
}

/** Counts a file as what the total expected of it, whatever its holes, slack and other names make of that. */
export async function withProgress(
  { control: { progress }, mode }: WipeRun,
  entry: Doomed,
  erase: (onBytes: (count: number) => void) => Promise<void>,
): Promise<void> {
  const expected = bytesToWrite(entry, mode);
  let counted = 0;
  function onBytes(count: number): void {
    const added = Math.min(count, expected - counted);
    counted += added;
    progress.bytes += added;
  }
  await erase(onBytes).catch((error) => {
    progress.bytes -= counted;
    throw error;
  });
  onBytes(expected);
  if (entry.kind !== 'folder') progress.files++;
  entry.fate = 'gone';
}
