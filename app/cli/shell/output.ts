import { fstatSync, writeSync } from 'node:fs';
import { describeError } from '../../../services/base/errors/describe.ts';
import { cancellation, codeOf, isCancellation } from '../../../services/base/errors/failure.ts';
import { escapeText } from '../../../services/base/text/escape.ts';
import { encodeName } from '../../../services/base/text/names.ts';

const STDOUT = 1;
const FITS_ANY_PIPE = 4096;
const output = fstatSync(STDOUT);
// Setting up process.stdout takes a quarter of a short call's own time, and only a pipe gains by it.
let bytesWithoutStream = output.isFIFO() || output.isSocket() ? FITS_ANY_PIPE : Infinity;
let pipeClosed = false;

/** Where lines are read by a person. The other character devices do not mind. */
export const showsLines = output.isCharacterDevice();

const ignore = () => {};

/** Errors go to each write's own callback. A terminal that hung up must not end a running job. */
export function quieted(stream: NodeJS.WriteStream): NodeJS.WriteStream {
  return stream.off('error', ignore).on('error', ignore);
}

async function writeAll(bytes: Uint8Array): Promise<void> {
  let rest = bytes;
  bytesWithoutStream -= bytes.length;
  try {
    if (bytesWithoutStream >= 0) rest = bytes.subarray(writeSync(STDOUT, bytes));
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') throw error;
  }
  if (rest.length === 0) return;
  bytesWithoutStream = -1;
  await new Promise<void>((resolve, reject) => {
    quieted(process.stdout).write(rest, (error) => (error ? reject(error) : resolve()));
  });
}

/** Waits for a slow reader. A closed pipe ends the command quietly, by a cancellation. */
export function writeOutput(data: Uint8Array | string): Promise<void> {
  return writeAll(typeof data === 'string' ? encodeName(data) : data).catch((error) => {
    pipeClosed ||= codeOf(error) === 'EPIPE';
    throw pipeClosed ? cancellation() : error;
  });
}

/** Escaped on a terminal, raw bytes when piped. */
export async function writeLines(lines: readonly string[], separator = '\n'): Promise<void> {
  if (lines.length === 0) return;
  await writeOutput((showsLines ? lines.map(escapeText) : lines).join(separator) + separator);
}

export function isPipeClosed(): boolean {
  return pipeClosed;
}

export function warn(message: string): void {
  const clearProgress = process.stderr.isTTY ? '\r\x1b[K' : '';
  quieted(process.stderr).write(`${clearProgress}purser: ${escapeText(message)}\n`);
}

/** Prints the error and sets the exit status. */
export function reportError(error: unknown, location?: string): void {
  if (isCancellation(error) && pipeClosed) return;
  warn(isCancellation(error) ? 'Cancelled.' : describeError(error, location));
  process.exitCode = codeOf(error) === 'USAGE' ? 2 : 1;
}
