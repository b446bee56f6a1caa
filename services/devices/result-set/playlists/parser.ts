import { Failure } from '../../../base/errors/failure.ts';
import type { NewReference, Target, Track } from '../reference.ts';
import { FORMAT_VERSION, type Heading } from './formats.ts';
import type { PlaylistFolder } from './urls.ts';

/** One way to understand a location. A folder's path ends in a slash. */
export interface Reading extends Target {
  readonly isRelative?: boolean;
}

export interface Location {
  /** In the order in which to look for them. */
  readonly readings: readonly Reading[];
  /** Taken where none of them exists. */
  readonly likeliest: Reading;
  /** How to write it back as a track's further location. */
  readonly url?: string;
  /** As M3U or PLS has it. */
  readonly line?: string;
}

/** An entry as the file has it, before anyone has looked which of its locations exists. */
export interface Draft extends Pick<NewReference, 'track' | 'group' | 'extras' | 'guessed'> {
  readonly locations: readonly Location[];
}

export interface ParserContext {
  readonly folder: PlaylistFolder;
  add(draft: Draft): void;
  isFile(reading: Reading): Promise<boolean>;
  /** Something is amiss, but what is meant is clear. */
  warn(line: number, message: string): void;
}

export interface Parser {
  write(text: string): void | Promise<void>;
  end(): Heading | Promise<Heading>;
}

/** Of one line, and of one track or other child of an XSPF playlist. */
export const MAX_ENTRY_LENGTH = 4 * 1024 * 1024;

export function brokenAt(line: number, cause: string): Failure {
  return new Failure('BROKEN', undefined, `line ${line}: ${cause}`);
}

export function checkVersion(version: string, line: number): void {
  if (Number(version) <= FORMAT_VERSION) return;
  throw brokenAt(line, `This playlist is in version ${version} of Purser's format. Use a newer Purser.`);
}

export function wholeNumberOf(text: string | undefined): number | undefined {
  return text !== undefined && /^\s*\+?\d{1,15}\s*$/.test(text) ? Number(text) : undefined;
}

/** Undefined where nothing is known. */
export function trackOf(said: Track): Track | undefined {
  let track: Record<string, unknown> | undefined;
  for (const field in said) {
    const value = said[field as keyof Track];
    if (value === undefined || value === '') continue;
    track ??= {};
    track[field] = value;
  }
  return track;
}
