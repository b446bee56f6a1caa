// A wipe takes each step for many entries at once. An entry that fails a step is left out of the later ones.
import { codeOf, isCancellation } from '../../base/errors/failure.ts';
import type { Stat } from '../../base/files/entry.ts';
import type { JobControl } from '../../base/jobs/control.ts';
import { CALLS_AT_ONCE, mapLimited } from '../../base/jobs/limit.ts';
import { passCount, type WipeMode } from '../../base/wiping/modes.ts';
import type { Device, Place } from '../../devices/device.ts';
import { type Eraser, type OpenFolder, openEraser } from '../../devices/eraser.ts';
import { childOf, locationOf } from '../../devices/place.ts';
import { type Traits, whyNotOverwrite } from '../../devices/traits.ts';
import { type ChosenEntry, currentName, groupByFileSystem, type Parent, remains } from './chosen.ts';

export interface WipeSettings {
  readonly mode: WipeMode;
  /** The user did not name the mode, so it gives way to `unlink` where overwriting does no good. */
  readonly isDefaultMode: boolean;
  /** Keeps the names while overwriting. */
  readonly inPlace: boolean;
  /** Leaves a file that has been written to since it was chosen. */
  readonly onlyUnchanged: boolean;
  /** Nobody can choose another mode for it any more. */
  readonly isResumed?: boolean;
}

export type WipeControl = Omit<JobControl, 'settleConflict'>;

/** One file system of one device, and the parents that lie on it. */
export interface FileSystem {
  readonly device: Device;
  readonly eraser: Eraser;
  readonly traits: Traits;
  readonly parents: readonly Parent[];
}

/** A chosen entry whose folder is open. */
export class Reached {
  readonly entry: ChosenEntry;
  readonly folder: OpenFolder;
  /** The same folder, as the user knows it. */
  readonly above: Place;
  /** As it was last seen. */
  stat: Stat | undefined = undefined;
  error: unknown = undefined;

  constructor(entry: ChosenEntry, folder: OpenFolder, above: Place) {
    this.entry = entry;
    this.folder = folder;
    this.above = above;
  }

  get name(): string {
    return currentName(this.entry);
  }

  get location(): string {
    return locationOf(childOf(this.above, this.entry));
  }
}

interface Attempted {
  readonly location: string;
  error?: unknown;
}

/** Each takes a descriptor on the disk. */
export const FOLDERS_AT_ONCE = 64;

export const goesOn = ({ entry, error }: Reached) => error === undefined && remains(entry);

/** The mode that files get in a place with these traits. */
export function modeOn(
  traits: Traits,
  { mode, isDefaultMode }: Pick<WipeSettings, 'mode' | 'isDefaultMode'>,
) {
  return isDefaultMode && passCount(mode) > 0 && whyNotOverwrite(traits) ? 'unlink' : mode;
}

export function openFileSystems(parents: readonly Parent[]): Promise<FileSystem[]> {
  return mapLimited(groupByFileSystem(parents), CALLS_AT_ONCE, async (group) => {
    const [{ folder, traits }] = group;
    return { device: folder.device, eraser: await openEraser(folder.device, traits), traits, parents: group };
  });
}

export function reach(entries: readonly ChosenEntry[], folder: OpenFolder, above: Place): Reached[] {
  return entries.filter(remains).map((entry) => new Reached(entry, folder, above));
}

/** Makes one call for the entries that are still going. `onResult` may throw to fail its entry. */
export async function step<Result>(
  batch: readonly Reached[],
  call: (going: readonly Reached[]) => Promise<readonly (Result | Error)[]>,
  onResult: (reached: Reached, result: Result) => unknown = () => {},
): Promise<void> {
  const going = batch.filter(goesOn);
  if (going.length === 0) return;
  const results = await call(going).catch((error: Error) => going.map(() => error));
  going.forEach((reached, index) => {
    try {
      if (results[index] instanceof Error) throw results[index];
      onResult(reached, results[index] as Result);
    } catch (error) {
      reached.error = error;
    }
  });
}

/**
 * Runs `action` on the whole batch, and then asks about each failure in turn, so that nothing goes while a
 * question is open. A retry runs `action` on that entry alone.
 */
export async function attemptBatch<T extends Attempted>(
  control: WipeControl,
  batch: readonly T[],
  action: (batch: readonly T[]) => Promise<void>,
): Promise<void> {
  await control.checkpoint();
  await action(batch);
  const failed = batch.filter(({ error }) => error !== undefined);
  const cancelled = failed.find(({ error }) => isCancellation(error));
  if (cancelled) throw cancelled.error;
  for (const item of failed) {
    // The batch itself may have used up the descriptors.
    let isRetry = codeOf(item.error) === 'EMFILE';
    await control.attempt(item.location, async () => {
      if (isRetry) {
        item.error = undefined;
        await action([item]);
      }
      isRetry = true;
      if (item.error !== undefined) throw item.error;
    });
  }
}

/** Consecutive items whose weights add up to 1 at most. A heavier one goes alone. */
export function* batchesOf<T>(items: readonly T[], weightOf: (item: T) => number): Iterable<T[]> {
  for (let start = 0, end = 0; start < items.length; start = end) {
    let weight = weightOf(items[end++] as T);
    for (; end < items.length; end++) {
      weight += weightOf(items[end] as T);
      if (weight > 1) break;
    }
    yield items.slice(start, end);
  }
}
