import type { Stat } from '../files/entry.ts';

/** Counters that a job raises and a screen samples. A total of 0 is not known yet. */
export interface Progress {
  bytes: number;
  totalBytes: number;
  files: number;
  totalFiles: number;
  /** Entries that were left out because their name was taken. They are not among the totals. */
  skipped?: number;
  /** How often a wipe writes each byte. `bytes` counts every pass. */
  passes?: number;
  /** Work that the counters do not show, while it lasts: "verifying". */
  stage?: string;
}

export interface Problem {
  readonly location: string;
  /** The cause and what to do. */
  readonly cause: string;
}

export interface Conflict {
  readonly source: { readonly location: string; readonly stat: Stat };
  readonly target: { readonly location: string; readonly stat: Stat };
  /** Why overwriting is not among the choices. */
  readonly obstacle?: string;
}

export type ConflictChoice = 'fail' | 'skip' | 'overwrite' | 'newer' | 'rename';

/** Whoever a job asks: a dialog, a prompt, or a fixed policy. `signal` withdraws the question. */
export interface Answers {
  conflict(
    conflict: Conflict,
    signal: AbortSignal,
  ): Promise<{ choice: ConflictChoice; forAll: boolean } | 'stop'>;
  problem(problem: Problem, signal: AbortSignal): Promise<'retry' | 'skip' | 'skip-all' | 'stop'>;
}

/** Skips whatever would need an answer. */
export const UNATTENDED = {
  conflict: async () => ({ choice: 'fail', forAll: false }),
  problem: async () => 'skip',
} satisfies Answers;

export interface JobControl {
  readonly signal: AbortSignal;
  readonly progress: Progress;
  /** Waits while the job is paused, and throws once it is cancelled. */
  checkpoint(): Promise<void>;
  settleConflict(conflict: Conflict): Promise<ConflictChoice>;
  /** Runs `action`, offering to retry, skip or stop when it fails. False if it was skipped. */
  attempt(location: string, action: () => Promise<void>): Promise<boolean>;
  /** Records a failure without asking. */
  fail(location: string, error: unknown): void;
  /** Adds a remark to the report, unless it is there already. */
  note(message: string): void;
}
