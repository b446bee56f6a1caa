import type { JobControl } from '../../base/jobs/control.ts';
import type { Change } from '../../devices/changes.ts';
import type { Place } from '../../devices/device.ts';
import { locationOf } from '../../devices/place.ts';
import type { Workspace } from '../../devices/workspace.ts';
import { lineageOf } from './real-paths.ts';
import type { Selection, TransferRequest } from './request.ts';

/** What was asked, and whom to tell: the same for every step of one run. */
export interface Run<Request extends Selection = TransferRequest> {
  readonly workspace: Workspace;
  readonly request: Request;
  readonly control: JobControl;
  readonly failures: Failures;
  /** Those that are yet to be announced. */
  readonly changes: Change[];
}

/** Reports as a job does, and remembers the sources that failed, for a retry. */
export interface Failures {
  attempt(source: Place, action: () => Promise<void>): Promise<boolean>;
  fail(source: Place, error: unknown): void;
  /** For a failure that has already been reported. */
  keepForRetry(source: Place): void;
  /** False, in a retry, for what is neither a failed entry, nor above one, nor below one. */
  isWanted(source: Place): boolean;
}

/** Adds the location of each source that fails to `failed`. With `only`, nothing but those is wanted. */
export function trackFailures(
  control: JobControl,
  failed: Set<string>,
  only?: ReadonlySet<string>,
): Failures {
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

/** Shows `stage` beside the counters while `work` lasts. */
export async function during<T>({ control }: Run, stage: string, work: () => Promise<T>): Promise<T> {
  control.progress.stage = stage;
  try {
    return await work();
  } finally {
    control.progress.stage = undefined;
  }
}

/** Puts an error that has already happened before the user. True if the answer is to try again. */
export function isRetried(failures: Failures, source: Place, error: unknown): Promise<boolean> {
  let tries = 0;
  return failures.attempt(source, async () => {
    if (tries++ === 0) throw error;
  });
}
