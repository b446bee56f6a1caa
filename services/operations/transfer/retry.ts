import type { JobControl } from '../../base/jobs/control.ts';
import { locationOf } from '../../devices/place.ts';
import type { Destination } from './destination.ts';
import type { Item } from './item.ts';
import { lineageOf } from './real-paths.ts';
import type { Source } from './request.ts';
import type { Survey, TakenFolder } from './transfer.ts';

/** What a run decided. A retry keeps to it, since that run has changed what the request would now mean. */
export interface Decisions {
  sources?: readonly Source[];
  destination?: Destination;
  /** By `folderKey`. */
  readonly folders: Map<string, TakenFolder>;
}

export const folderKey = ({ source, name }: Item) => `${locationOf(source)}\0${name}`;

/** Adds the location of each source that fails to `failed`. With `only`, nothing but those is wanted. */
export function trackFailures(
  control: JobControl,
  failed: Set<string>,
  only?: ReadonlySet<string>,
): Pick<Survey, 'attempt' | 'fail' | 'keepForRetry' | 'isWanted'> {
  const leads = new Set([...(only ?? [])].flatMap(lineageOf));
  return {
    async attempt(source, action) {
      const location = locationOf(source);
      const isDone = await control.attempt(location, action);
      if (!isDone) failed.add(location);
      return isDone;
    },
    fail(source, error) {
      failed.add(locationOf(source));
      control.fail(locationOf(source), error);
    },
    keepForRetry: (source) => failed.add(locationOf(source)),
    isWanted(source) {
      if (!only) return true;
      const location = locationOf(source);
      return leads.has(location) || lineageOf(location).some((at) => only.has(at));
    },
  };
}
