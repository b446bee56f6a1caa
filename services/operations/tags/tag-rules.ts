import { SEPARATOR, type Track } from '../../base/audio/track.ts';
import { badUsage } from '../../base/errors/failure.ts';
import { compilePattern } from '../../base/files/name-pattern.ts';

const FIELDS = {
  title: 'title',
  artist: 'artist',
  albumartist: 'albumArtist',
  album: 'album',
  genre: 'genre',
  year: 'year',
} as const;

export interface TagRule {
  readonly field: (typeof FIELDS)[keyof typeof FIELDS];
  /** As for names, or a range of years. */
  readonly pattern: string;
}

const RANGE = /^(\d{4})? *\.\. *(\d{4})?$/;

/** From `FIELD=PATTERN`. Throws a usage error. */
export function parseTagRule(typed: string): TagRule {
  const [, name = '', rest = ''] = /^([^=]*)=(.*)$/s.exec(typed) ?? [];
  const field = Object.entries(FIELDS).find(
    ([known]) => known === name.toLowerCase().replace(/[\s_-]/g, ''),
  )?.[1];
  const pattern = rest.trim();
  if (!field)
    throw badUsage(`"${typed}" is not FIELD=PATTERN. The fields are ${Object.keys(FIELDS).join(', ')}.`);
  if (pattern === '') throw badUsage(`"${typed}" has no pattern. Write ${name}=* for any value.`);
  if (field !== 'year') return { field, pattern };
  const range = RANGE.exec(pattern);
  const isValid = range
    ? pattern !== '..' && !(Number(range[1]) > Number(range[2]))
    : /^([\d?]{4}|[\d?]*\*)$/.test(pattern);
  if (isValid) return { field, pattern };
  throw badUsage(`"${pattern}" is not a year. Write 1994, 199?, 1990..1999, 1990.. or ..1999.`);
}

/** Every field that has rules must pass one of them. */
export function compileTagRules(rules: readonly TagRule[]): (tags: Track | undefined) => boolean {
  const fields = Array.from(new Set(rules.map(({ field }) => field)), (field) => ({
    field,
    tests: rules.filter((rule) => rule.field === field).map(testOf),
  }));
  return (tags) =>
    fields.every(({ field, tests }) => {
      const value = tags?.[field];
      return value !== undefined && tests.some((passes) => passes(String(value)));
    });
}

function testOf({ field, pattern }: TagRule): (value: string) => boolean {
  const range = field === 'year' && RANGE.exec(pattern);
  if (range)
    return (year) => Number(year) >= Number(range[1] ?? 0) && Number(year) <= Number(range[2] ?? Infinity);
  const matches = compilePattern(pattern);
  const isList = field === 'artist' || field === 'genre';
  return (value) => matches(value) || (isList && value.split(SEPARATOR).some(matches));
}
