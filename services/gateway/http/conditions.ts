// Conditional and range requests, as in RFC 9110, sections 13 and 14.
import type { IncomingHttpHeaders } from 'node:http';

export interface Version {
  readonly etag: string;
  /** Whole seconds, as a date in a header has. */
  readonly modifiedMs: number;
}

export interface ByteRange {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

/** The status that takes the place of the content, if a condition says so. */
export function checkConditions(headers: IncomingHttpHeaders, version: Version): 304 | 412 | undefined {
  const lists = (header: string) => header.split(',').some((tag) => ['*', version.etag].includes(tag.trim()));
  const { 'if-match': match, 'if-none-match': noneMatch } = headers;
  if (match ? !lists(match) : version.modifiedMs > parseHttpDate(headers['if-unmodified-since'])) return 412;
  const isUnchanged = noneMatch
    ? lists(noneMatch.replaceAll('W/', ''))
    : version.modifiedMs <= parseHttpDate(headers['if-modified-since']);
  return isUnchanged ? 304 : undefined;
}

/** Undefined means the whole file, which is also the answer to several ranges and to a malformed one. */
export function chooseRange(
  headers: IncomingHttpHeaders,
  version: Version,
  size: number,
): ByteRange | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(headers.range ?? '') ?? [];
  if (!first && !last) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  const condition = headers['if-range']?.toString();
  if (condition && condition !== version.etag && parseHttpDate(condition) !== version.modifiedMs)
    return undefined;
  const start = first ? Number(first) : Math.max(0, size - Number(last));
  const end = first && last ? Math.min(size, Number(last) + 1) : size;
  return start < end ? { start, end } : 'unsatisfiable';
}

// The three forms of a date in RFC 9110, section 5.6.7. `Date.parse` takes nearly anything, and reads
// the third form as local time.
const DAY = '(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)';
const LONG_DAY = '(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day';
const MONTH = '(?<month>[A-Z][a-z]{2})';
const TIME = '(?<time>\\d\\d:\\d\\d:\\d\\d)';
const FORMS = [
  `${DAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `${LONG_DAY}, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${DAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`));

/** NaN, which fails every comparison, for all but one valid date. */
function parseHttpDate(header = ''): number {
  const fields = FORMS.map((form) => form.exec(header)?.groups).find(Boolean);
  const { day = '', month, year = '', time } = fields ?? {};
  const date = `${day.replace(' ', '0')} ${month} ${year.length === 2 ? withCentury(year) : year} ${time} GMT`;
  const ms = Date.parse(date);
  // 31 February would pass as a day in March.
  return new Date(ms).toUTCString().endsWith(date) ? ms : Number.NaN;
}

/** The latest such year that is at most 50 years ahead. */
function withCentury(year: string): number {
  const latest = new Date().getUTCFullYear() + 50;
  return latest - ((latest - Number(year)) % 100);
}
