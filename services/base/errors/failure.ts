/**
 * An error that the user is meant to read. Every device uses the system's codes (`ENOENT`, `EEXIST`...)
 * for what they mean on a disk, so callers treat all devices alike.
 */
export class Failure extends Error {
  readonly code: string;
  readonly location: string | undefined;

  /** `message` gives the cause and what to do. Leave it out for the usual words of `code`. */
  constructor(code: string, location?: string, message = '') {
    super(message);
    this.code = code;
    this.location = location;
  }
}

/** Purser will not do this, and no retry changes that. */
export function refusal(message: string, location?: string): Failure {
  return new Failure('REFUSED', location, message);
}

/** What the user typed cannot be understood. The CLI exits with status 2. */
export function badUsage(message: string): Failure {
  return new Failure('USAGE', undefined, message);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function isCancellation(error: unknown): boolean {
  return error instanceof Error && error.name === 'AbortError';
}

export function cancellation(): Error {
  return new DOMException('Cancelled', 'AbortError');
}

/** Resolves to undefined where the file, or a folder above it, does not exist. */
export async function unlessMissing<T>(attempt: Promise<T>): Promise<T | undefined> {
  try {
    return await attempt;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}
