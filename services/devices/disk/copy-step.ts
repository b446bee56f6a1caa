import { readSync, writeSync } from 'node:fs';
import { codeOf } from '../../base/errors/failure.ts';

export type CopyStep = readonly [from: number, to: number, position: number, ms: number];

/** How far a step of copying got. `code` is that of the error that ended it. */
export interface StepResult {
  readonly position: number;
  readonly code?: string;
}

// Small enough to stay in the processor's cache between the read and the write.
const piece = Buffer.allocUnsafeSlow(128 * 1024);

/** Copies between two descriptors for a while, and blocks its thread. Node's `copyFile` cannot be paused. */
export function copyStep([from, to, start, ms]: CopyStep): StepResult {
  let position = start;
  try {
    for (const deadline = performance.now() + ms; performance.now() < deadline; ) {
      const length = readSync(from, piece, 0, piece.length, position);
      if (length === 0) return { position };
      position += writeSync(to, piece, 0, length, position);
    }
    return { position };
  } catch (error) {
    // Not for the caller to repeat: a network file system reports a lost write only once.
    return { position, code: codeOf(error) ?? 'EIO' };
  }
}
