import type { JobControl } from '../../base/jobs/control.ts';
import type { Device, Place } from '../device.ts';

export interface Job {
  /** "Copy 3 files to /mnt" */
  readonly title: string;
  /** Jobs that change files run one at a time, in order. The others start at once. */
  readonly changesFiles: boolean;
  /** These stay open until the job ends. */
  readonly uses: readonly Device[];
  /** What it reads or writes, with all that lies under these. */
  readonly places?: readonly Place[];
  /**
   * Runs as soon as the job is queued, while `ahead` still wait or run. A job that has it is run
   * even if it is cancelled while queued, to undo it.
   */
  prepare?(control: JobControl, ahead: readonly Job[]): void;
  run(control: JobControl): Promise<void>;
  /** After a run: a job for what failed in it, if that can be tried again. */
  retry?(): Job | undefined;
}
