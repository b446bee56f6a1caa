import { describeError } from '../../../services/errors/describe.ts';
import { cancellation, codeOf, isCancellation } from '../../../services/errors/failure.ts';
import { escapeText } from '../../../services/text/escape.ts';
import { encodeName } from '../../../services/text/names.ts';

let pipeClosed = false;

// Each write's own callback gets the error. A terminal that hung up must not end a running job.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

/** Waits for a slow reader. A closed pipe ends the command quietly, by a cancellation. */
export function writeOutput(data: Uint8Array | string): Promise<void> {
  return new Promise((resolve, reject) => {
    process.stdout.write(typeof data === 'string' ? encodeName(data) : data, (error) => {
      pipeClosed ||= codeOf(error) === 'EPIPE';
      if (error) reject(pipeClosed ? cancellation() : error);
      else resolve();
    });
  });
}

/** Escaped on a terminal, raw bytes when piped. */
export async function writeLines(lines: readonly string[], separator = '\n'): Promise<void> {
  if (lines.length === 0) return;
  await writeOutput((process.stdout.isTTY ? lines.map(escapeText) : lines).join(separator) + separator);
}

export function isPipeClosed(): boolean {
  return pipeClosed;
}

export function warn(message: string): void {
  const clearProgress = process.stderr.isTTY ? '\r\x1b[K' : '';
  process.stderr.write(`${clearProgress}purser: ${escapeText(message)}\n`);
}

/** Prints the error and sets the exit status. */
export function reportError(error: unknown, location?: string): void {
  if (isCancellation(error) && pipeClosed) return;
  warn(isCancellation(error) ? 'Cancelled.' : describeError(error, location));
  process.exitCode = codeOf(error) === 'USAGE' ? 2 : 1;
}
